package previews

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	gosync "sync"

	"golang.org/x/sync/errgroup"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// ErrNone means that the entry has no picture of that kind.
var ErrNone = fault.NoMatch.Errorf("there is no such picture")

// Read returns one stored picture.
func (s *Service) Read(ctx context.Context, entry vault.ID, kind string) (data []byte, err error) {
	err = s.ReadAll(ctx, []Subject{{entry, kind}}, func(p Picture) error {
		data = p.Data
		return nil
	})
	if err == nil && len(data) == 0 {
		err = ErrNone
	}
	return data, err
}

// stored is a picture whose bytes are yet to be fetched.
type stored struct {
	Picture
	content *vault.Content
}

// ReadAll calls found, for one at a time, with those of the pictures that exist and
// suit their file as it is. It passes over one that is damaged, since it can be made again.
func (s *Service) ReadAll(ctx context.Context, subjects []Subject, found func(Picture) error) error {
	var ready []Picture
	var far []stored
	err := s.db.View(func(tx *vault.Tx) (err error) {
		ready, far, err = s.lookUp(tx, subjects)
		return err
	})
	for i := 0; i < len(ready) && err == nil; i++ {
		err = found(ready[i])
	}
	if err != nil {
		return err
	}
	found = oneAtATime(found)
	g, ctx := errgroup.WithContext(ctx)
	g.SetLimit(readsAtOnce)
	for _, group := range neighbours(far) {
		g.Go(func() error {
			for _, p := range group {
				err := s.fetch(ctx, &p, len(group) > 1)
				if err == nil {
					err = found(p.Picture)
				}
				if err != nil && !errors.Is(err, fault.Damaged) {
					return err
				}
			}
			return nil
		})
	}
	return g.Wait()
}

const readsAtOnce = 16

func oneAtATime[T any](fn func(T) error) func(T) error {
	var mu gosync.Mutex
	return func(v T) error {
		mu.Lock()
		defer mu.Unlock()
		return fn(v)
	}
}

func (s *Service) lookUp(tx *vault.Tx, subjects []Subject) (ready []Picture, far []stored, err error) {
	all, err := previewsOf(tx, subjects)
	if err != nil {
		return nil, nil, err
	}
	for _, subject := range subjects {
		file, err := tx.Item(subject.Entry)
		if errors.Is(err, vault.ErrNoEntry) {
			continue
		} else if err != nil {
			return nil, nil, err
		}
		if p, ok := s.unsaved.get(&file.Summary); ok && subject.Kind == Thumbnail {
			ready = append(ready, p)
			continue
		}
		i := slices.IndexFunc(all[subject], func(p vault.Preview) bool { return p.Suits(&file.Summary) && p.Stat.Size <= MaxSize })
		if i < 0 {
			continue
		}
		preview := &all[subject][i]
		it, err := tx.Item(preview.ID)
		if err != nil {
			return nil, nil, err
		}
		p := Picture{Entry: subject.Entry, Kind: subject.Kind, Taken: takenOf(preview), source: preview.Source}
		if len(it.Content.Extents) == 0 {
			ready = append(ready, p)
		} else {
			far = append(far, stored{p, it.Content})
		}
	}
	return ready, far, nil
}

// neighbours groups the pictures that one request of a megabyte brings.
func neighbours(pictures []stored) (groups [][]stored) {
	type stretch struct {
		object   vault.ObjectID
		megabyte int64
	}
	at := map[stretch]int{}
	for _, p := range pictures {
		x := p.content.Extents[0]
		key := stretch{x.Object, x.SegmentAt(0).From >> 20}
		if _, known := at[key]; !known {
			at[key], groups = len(groups), append(groups, nil)
		}
		groups[at[key]] = append(groups[at[key]], p)
	}
	return groups
}

func (s *Service) fetch(ctx context.Context, p *stored, nearby bool) error {
	return s.conn.WithReader(ctx, func(e *sync.Engine) error {
		r := e.Open(ctx, p.content)
		defer r.Close()
		r.Nearby = nearby
		r.Expect(p.content.Stat.Size)
		data := bytes.NewBuffer(make([]byte, 0, p.content.Stat.Size+bytes.MinRead))
		_, err := io.Copy(data, r)
		p.Data = data.Bytes()
		return err
	})
}
