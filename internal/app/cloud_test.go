package app

import (
	"bytes"
	"context"
	"crypto/sha256"
	"io"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/remote"
)

// simCloud is any number of remotes in memory, which list late and fail on demand.
type simCloud struct {
	mu          sync.Mutex
	objects     map[simKey]simObject
	dice        *rand.Rand
	delay       time.Duration // the longest until a listing shows an object
	flaky       float64       // share of calls that fail in a way worth retrying
	broken      float64       // share that fail for good
	unhashed    bool          // listings carry no checksums
	refuse      func(op, place, name string) bool
	meanwhile   func() // runs before each call
	aroundWrite func() // runs before and after each write
}

type simKey struct{ place, name string }

type simObject struct {
	data            []byte
	modified, shown time.Time
}

var errSimDown = fault.Remote.Errorf("the remote is down")

func newSimCloud(seed uint64) *simCloud {
	return &simCloud{objects: map[simKey]simObject{}, dice: rand.New(rand.NewPCG(seed, 1))}
}

func (c *simCloud) contents() map[simKey]simObject {
	c.mu.Lock()
	defer c.mu.Unlock()
	return maps.Clone(c.objects)
}

// names returns the objects at place whose names begin with prefix, oldest first.
func (c *simCloud) names(place, prefix string) (names []string) {
	all := c.contents()
	for k := range all {
		if k.place == place && strings.HasPrefix(k.name, prefix) {
			names = append(names, k.name)
		}
	}
	slices.Sort(names)
	slices.SortStableFunc(names, func(a, b string) int {
		return all[simKey{place, a}].modified.Compare(all[simKey{place, b}].modified)
	})
	return names
}

func (c *simCloud) read(place, name string) []byte {
	return bytes.Clone(c.objects[simKey{place, name}].data)
}

func (c *simCloud) plant(place, name string, data []byte) {
	c.objects[simKey{place, name}] = simObject{data: data, modified: time.Now()}
}

func (c *simCloud) drop(place string, names ...string) {
	for _, name := range names {
		delete(c.objects, simKey{place, name})
	}
}

func (c *simCloud) flip(place, name string, at int) {
	data := c.read(place, name)
	data[at] ^= 1
	c.plant(place, name, data)
}

func (c *simCloud) fail(op, place, name string) error {
	if c.meanwhile != nil {
		c.meanwhile()
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	switch roll := c.dice.Float64(); {
	case c.refuse != nil && c.refuse(op, place, name), roll < c.broken:
		return errSimDown
	case roll < c.broken+c.flaky:
		return remote.Transient(errSimDown)
	}
	return nil
}

type simRemote struct {
	cloud *simCloud
	place string
}

// write can fail before the change, or after it, as when a reply is lost.
func (r simRemote) write(op, name string, change func(simKey)) error {
	c := r.cloud
	if err := c.fail(op, r.place, name); err != nil {
		return err
	}
	if c.aroundWrite != nil {
		c.aroundWrite()
		defer c.aroundWrite()
	}
	c.mu.Lock()
	change(simKey{r.place, name})
	c.mu.Unlock()
	return c.fail("reply", r.place, name)
}

func (r simRemote) Put(_ context.Context, blob *remote.Blob) (remote.Object, error) {
	c, now := r.cloud, time.Now()
	err := r.write("put", blob.Name, func(k simKey) {
		if !bytes.Equal(c.objects[k].data, blob.Data) {
			c.objects[k] = simObject{bytes.Clone(blob.Data), now, now.Add(time.Duration(c.dice.Float64() * float64(c.delay)))}
		}
	})
	return remote.Object{Name: blob.Name, Size: int64(len(blob.Data)), Modified: now, SHA256: blob.SHA256[:]}, err
}

func (r simRemote) Delete(_ context.Context, name string) error {
	return r.write("delete", name, func(k simKey) { delete(r.cloud.objects, k) })
}

func (r simRemote) Get(_ context.Context, name string, offset, length int64) (io.ReadCloser, error) {
	if err := r.cloud.fail("get", r.place, name); err != nil {
		return nil, err
	}
	r.cloud.mu.Lock()
	defer r.cloud.mu.Unlock()
	o, ok := r.cloud.objects[simKey{r.place, name}]
	if !ok {
		return nil, remote.ErrNotFound
	}
	return io.NopCloser(io.NewSectionReader(bytes.NewReader(o.data), offset, length)), nil
}

func (r simRemote) List(_ context.Context, folders ...string) (objects []remote.Object, err error) {
	if err := r.cloud.fail("list", r.place, ""); err != nil {
		return nil, err
	}
	for k, o := range r.cloud.contents() {
		if folder, _, _ := strings.Cut(k.name, "/"); k.place != r.place || !slices.Contains(folders, folder) || o.shown.After(time.Now()) {
			continue
		}
		listed := remote.Object{Name: k.name, Size: int64(len(o.data)), Modified: o.modified}
		if sum := sha256.Sum256(o.data); !r.cloud.unhashed {
			listed.SHA256 = sum[:]
		}
		objects = append(objects, listed)
	}
	return objects, nil
}
