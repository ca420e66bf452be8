package app

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/history"
	"github.com/blankdrive/blankdrive/internal/app/previews"
	"github.com/blankdrive/blankdrive/internal/app/remotes"
	"github.com/blankdrive/blankdrive/internal/chunk"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/vault"
)

var (
	modelHistories = flag.Int("histories", 4, "how many random histories the model test runs")
	modelSeed      = flag.Int("seed", 1, "the seed of the model test's first history")
	modelSteps     = flag.Int("steps", 120, "how many steps a history has")
)

// model plays a random history, and remembers what the user was promised.
type model struct {
	*sim
	*rand.Rand
	seed      uint64
	devices   []*simDevice
	away      map[*simDevice]int // the step until which it is offline
	now       int
	busy      *simDevice
	nested    atomic.Bool // another device is acting in the middle of busy's step
	passwords []string
	migrated  bool
	damaged   bool // some remote lacks what it should have
	rekeys    int  // how many password changes are left
	serial    int
	// acknowledged has each value that a device accepted, by the revision that holds it.
	acknowledged map[vault.ID]modelValue
	purged       erasures
	known        map[vault.ID]vault.Revision // all that any device has held
	// unsure is the revisions of uploads that reported a failure, and those that share their content.
	unsure   map[vault.ID]bool
	wentBack map[vault.ID]bool // to these contents
}

type modelValue struct {
	version vault.Version
	label   string // of a file
}

func TestModel(t *testing.T) {
	for seed := *modelSeed; seed < *modelSeed+*modelHistories; seed++ {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			l := layoutOf(seed)
			if seed%2 == 1 { // its files then share a block
				l.chunk = vault.ChunkSize
			}
			l.chunk = max(l.chunk, 16<<10)
			l.use(t)
			seedRandom(t, seed)
			simulate(t, func(w *sim) { playModel(w, uint64(seed), l.migrates) })
		})
	}
}

func newModel(w *sim, seed uint64) *model {
	m := &model{
		sim: w, seed: seed, Rand: rand.New(rand.NewPCG(seed, 2)), passwords: []string{simPassword}, away: map[*simDevice]int{},
		acknowledged: map[vault.ID]modelValue{}, purged: newErasures(), known: map[vault.ID]vault.Revision{}, unsure: map[vault.ID]bool{}, wentBack: map[vault.ID]bool{},
	}
	if seed%3 == 0 {
		m.rekeys = 2
	}
	return m
}

// begin gives a step dice of its own. Goroutines and map order change how many calls a step makes,
// and with one stream for the whole history that would change every later step.
func (m *model) begin(step int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.now = step
	m.Rand = rand.New(rand.NewPCG(m.seed, uint64(step+1)<<8))
	m.dice = rand.New(rand.NewPCG(m.seed, uint64(step+1)<<8+1))
}

func playModel(w *sim, seed uint64, migrates bool) {
	m := newModel(w, seed)
	a := w.first()
	b, c := a.join(), a.join()
	m.add(a)
	m.devices = []*simDevice{a, b, c, a.clone()}
	b.varySettings(m.IntN(4))
	b.reconnect()
	b.skew, c.skew = 7*365*simDay, -5*365*simDay
	w.unhashed = m.IntN(3) == 0
	w.delay = time.Duration(m.IntN(3)) * time.Minute
	w.flaky, w.broken = 0.1*float64(m.IntN(2)), 0.02*float64(m.IntN(2))
	w.meanwhile = m.interrupt
	for step := range *modelSteps {
		m.begin(step)
		pause := time.Duration(m.IntN(60)) * time.Second
		d := m.devices[m.IntN(len(m.devices))]
		if m.IntN(30) == 0 {
			m.away[d] = step + m.IntN(50)
		}
		if migrates && step >= *modelSteps/3 {
			migrates = !m.migrate(d)
		}
		m.busy = d
		if step < m.away[d] {
			d.offline(func() { m.step(d) })
		} else {
			m.step(d)
		}
		time.Sleep(pause)
	}
	w.meanwhile = nil
	m.begin(*modelSteps)
	m.settle()
	m.check()
}

// interrupt sometimes lets another device take a step between two calls to the remote.
func (m *model) interrupt() {
	if !m.nested.CompareAndSwap(false, true) {
		return
	}
	defer m.nested.Store(false)
	if d := m.devices[m.IntN(len(m.devices))]; m.IntN(12) == 0 && d != m.busy && m.now >= m.away[d] {
		m.Log("meanwhile")
		m.step(d)
	}
}

func (m *model) step(d *simDevice) {
	steps := []struct {
		weight int
		name   string
		run    func(*simDevice)
	}{
		{4, "add", m.add}, {11, "edit", m.edit}, {4, "forget", m.forget}, {14, "upload", m.upload}, {10, "delete", m.delete}, {3, "undelete", m.undelete},
		{2, "go back", m.goBack}, {7, "purge", m.purge}, {16, "sync", m.sync}, {4, "poster", m.poster}, {2, "snapshot", m.snapshot}, {10, "gc", m.collect},
		{6, "wait", m.wait}, {2, "move", m.move}, {2, "remove old", m.removeOld}, {2, "passwd", m.passwd}, {1, "lose store", m.loseStore},
	}
	roll := m.IntN(100)
	for _, s := range steps {
		if roll -= s.weight; roll < 0 {
			m.Logf("device %d at %s, offline %v: %s", slices.Index(m.devices, d), d.place(), d.home.Offline, s.name)
			s.run(d)
			m.purged.learn(d, m.known)
			return
		}
	}
}

// excuse allows the failures that an honest but unreliable remote explains.
func (m *model) excuse(err error) {
	m.Helper()
	if err != nil {
		m.Log("  ", err)
	}
	// A sync reports the data of a failed upload once it is collected, and that of an unfinished move.
	mayLack := len(m.unsure) > 0 || m.revivesDropped() || slices.ContainsFunc(m.devices, func(d *simDevice) bool {
		c, _ := d.Device.Settings()
		return c.Old != nil && !c.Old.Gathered
	})
	lacks := err != nil && strings.HasPrefix(err.Error(), "all else was synced")
	if errors.Is(err, fault.Damaged) && !(lacks && mayLack) && !m.damaged || errors.Is(err, fault.Usage) {
		m.Fatal("that is no failure of the remote")
	}
}

// revivesDropped reports whether a device has brought back bytes that another has purged or forgotten.
func (m *model) revivesDropped() bool {
	for _, r := range m.known {
		if m.revived(r) {
			return true
		}
	}
	return false
}

func (m *model) revived(r vault.Revision) bool {
	c, _ := r.Content()
	return m.purged.revives(c) || c != nil && m.purged.forgotten[c.ID] && m.wentBack[c.ID]
}

func (m *model) fresh(prefix string) string {
	m.serial++
	return prefix + strconv.Itoa(m.serial)
}

func (m *model) pick(d *simDevice, keep func(vault.Summary) bool) (vault.ID, bool) {
	list := slices.DeleteFunc(d.list(), func(s vault.Summary) bool { return !keep(s) })
	if len(list) == 0 {
		return vault.ID{}, false
	}
	return list[m.IntN(len(list))].ID, true
}

func (m *model) history(d *simDevice, id vault.ID) []vault.Version {
	versions, err := d.Entries.History(id)
	m.ok(err)
	return versions
}

// acknowledge notes the newest version of an entry that was just written.
func (m *model) acknowledge(d *simDevice, id vault.ID, label string) vault.Version {
	it, err := d.Entries.Item(id)
	m.ok(err)
	versions := m.history(d, id)
	// Another device's change can be a head too, and have the bytes from before an upload.
	i := slices.IndexFunc(versions, func(v vault.Version) bool {
		if label == "" {
			return v.ID == it.Heads[0]
		}
		return slices.Contains(it.Heads, v.ID) && v.Content.Digest() == it.Content.Digest()
	})
	if i < 0 {
		m.Fatalf("no head of %s has the bytes that it shows", it.Entry.Title)
	}
	v := versions[i]
	if _, known := m.acknowledged[v.ID]; !known {
		m.acknowledged[v.ID] = modelValue{v, label}
	}
	return v
}

func (m *model) add(d *simDevice) { m.acknowledge(d, d.add(fmt.Sprint("login", m.IntN(6))), "") }

func (m *model) edit(d *simDevice) {
	id, ok := m.pick(d, func(vault.Summary) bool { return true })
	if !ok {
		return
	}
	var want entry.Entry
	_, err := d.Entries.Edit(id, nil, func(e *entry.Entry) error {
		field := &e.Title
		if e.Type != entry.File {
			field = []*string{&e.Title, &e.Password, &e.Username, &e.Notes}[m.IntN(4)]
		}
		*field = m.fresh("value")
		want = *e
		return nil
	})
	m.ok(err)
	got := m.acknowledge(d, id, "").Entry
	want.PasswordChanged = got.PasswordChanged
	m.equal(got, want)
}

func (m *model) upload(d *simDevice) {
	var pairs []string
	for _, n := range m.Perm(8)[:1+m.IntN(3)] {
		pairs = append(pairs, fmt.Sprint("file", n), fmt.Sprint("content", m.IntN(12)))
	}
	m.uploadPairs(d, pairs...)
}

func (m *model) uploadPairs(d *simDevice, pairs ...string) {
	known := map[vault.ID]bool{}
	for _, r := range d.records().Revisions {
		known[r.ID] = true
	}
	err := d.tryUpload(pairs...)
	m.excuse(err)
	for pair := range slices.Chunk(pairs, 2) {
		found, findErr := d.Files.At(pair[0])
		m.ok(findErr)
		for _, s := range found {
			it, itemErr := d.Entries.Item(s.ID)
			m.ok(itemErr)
			digest, digestErr := chunk.Digest(d.db.Keys(), strings.NewReader(simBody(pair[1])))
			m.ok(digestErr)
			switch {
			case err != nil:
				m.unsure[it.Content.ID] = m.unsure[it.Content.ID] || !m.promised(it.Content.ID)
			case len(found) > 1 && !s.Stat.ModTime().Equal(d.home.Now()):
			case it.Content.Digest() == digest:
				m.acknowledge(d, s.ID, pair[1])
			case len(found) == 1:
				m.acknowledgeOvertaken(d, it, digest, pair[1], known)
			}
		}
	}
}

// acknowledgeOvertaken is for an upload whose file shows other bytes. Only a revision
// that has come from another device meanwhile excuses that, and the upload must be in the history.
func (m *model) acknowledgeOvertaken(d *simDevice, it vault.Item, digest vault.Hash, label string, known map[vault.ID]bool) {
	versions := m.history(d, it.Summary.ID)
	if !slices.ContainsFunc(versions, func(v vault.Version) bool { return !known[v.ID] && v.Content.Digest() != digest }) {
		m.Fatalf("%s was uploaded, and shows its old bytes", it.Entry.Title)
	}
	for _, v := range slices.Backward(versions) {
		if v.Content.Digest() == digest && !v.Content.Omitted {
			m.acknowledged[v.ID] = modelValue{v, label}
			return
		}
	}
	// An upload of unchanged bytes adds no version, and another device may have dropped the one that had them.
	for _, r := range m.known {
		if c, _ := r.Content(); c != nil && c.Digest() == digest && r.Fields["title"] == it.Entry.Title && m.purged.allow(vault.Version{ID: r.ID, Content: c}) {
			return
		}
	}
	m.Fatalf("%s was uploaded, and no version has its bytes", it.Entry.Title)
}

func (m *model) promised(content vault.ID) bool {
	for _, v := range m.acknowledged {
		if v.label != "" && v.version.Content.ID == content {
			return true
		}
	}
	return false
}

func (m *model) delete(d *simDevice) {
	if id, ok := m.pick(d, func(s vault.Summary) bool { return !s.Deleted }); ok {
		m.ok(d.Trash.Delete(id))
	}
}

func (m *model) undelete(d *simDevice) {
	if id, ok := m.pick(d, func(s vault.Summary) bool { return s.Deleted }); ok {
		was := m.history(d, id)
		m.ok(d.Trash.Restore(id))
		// At a path in use it joins the file there.
		if _, err := d.Entries.Item(id); errors.Is(err, vault.ErrNoEntry) {
			id = m.holder(d, was[0].ID, id)
		}
		m.acknowledge(d, id, "")
	}
}

// holder returns the entry that a join has moved a revision of id to.
func (m *model) holder(d *simDevice, revision, id vault.ID) vault.ID {
	for _, r := range d.records().Revisions {
		if r.ID == revision && r.Entry.String() < id.String() {
			return r.Entry
		}
	}
	m.Fatal("an entry is gone, and no entry with a lower id has its history")
	return id
}

func (m *model) goBack(d *simDevice) {
	if id, ok := m.pick(d, func(s vault.Summary) bool { return !s.Deleted }); ok {
		versions := m.history(d, id)
		v := versions[m.IntN(len(versions))]
		row, err := d.Entries.RestoreVersion(id, v.ID)
		if v.Content != nil && v.Content.Omitted {
			m.is(err, vault.ErrForgotten)
			return
		} else if m.ok(err); v.Content != nil {
			m.wentBack[v.Content.ID] = true
		}
		m.acknowledge(d, row.ID, "")
	}
}

func (m *model) forget(d *simDevice) {
	if d.Keys.Format() < 2 {
		return
	}
	_, err := d.History.Forget(m.Context(), history.ForgetRequest{Policy: history.Policy{Last: 1}, Approve: func(history.ForgetResult) error {
		m.purged.learn(d, m.known)
		m.purged.mayForget(d)
		return nil
	}})
	m.excuse(err)
	m.purged.noteForgotten(d)
}

// poster gives some file a preview, in place of the one that it had.
func (m *model) poster(d *simDevice) {
	if id, ok := m.pick(d, func(s vault.Summary) bool { return s.Type == entry.File }); ok && d.Previews.CanKeep() {
		m.excuse(d.Previews.Keep(m.Context(), []previews.Picture{{Entry: id, Kind: "poster", Data: noise(byte(100+m.IntN(50)), 3000)}}))
	}
}

// migrate reports whether the device is in format 2 now.
func (m *model) migrate(d *simDevice) bool {
	m.busy, m.migrated = d, true
	for _, password := range slices.Backward(m.passwords) {
		if _, err := d.Keys.Migrate(m.Context(), password); !errors.Is(err, crypto.ErrWrongKey) {
			m.excuse(err)
			break
		}
	}
	m.Logf("device %d migrates, to format %d", slices.Index(m.devices, d), d.Keys.Format())
	return d.Keys.Format() == 2
}

func (m *model) purge(d *simDevice) {
	id, ok := m.pick(d, func(s vault.Summary) bool { return s.Deleted })
	if !ok {
		return
	}
	seen := m.history(d, id)
	n, err := d.Trash.Purge(m.Context(), id)
	m.ok(err)
	if n > 0 {
		m.purged.note(d, id, seen, m.known)
	} else if it, _ := d.Entries.Item(id); it.Summary.Deleted {
		m.Fatal("a purge kept what is in the trash")
	}
}

// trySync gives the passwords that were ever set, the newest first.
func (m *model) trySync(d *simDevice) error {
	err := d.trySync("")
	for _, password := range slices.Backward(m.passwords) {
		if errors.Is(err, remotes.ErrPasswordChanged) {
			err = d.trySync(password)
		}
	}
	return err
}

func (m *model) sync(d *simDevice) { m.excuse(m.trySync(d)) }

func (m *model) snapshot(d *simDevice) { m.excuse(d.snapshot()) }

func (m *model) collect(d *simDevice) { m.excuse(simErr(d.tryCollect())) }

func (m *model) wait(*simDevice) {
	if !m.nested.Load() {
		time.Sleep([]time.Duration{1, 31, 31, 365}[m.IntN(4)] * simDay)
	}
}

// move is left to one device: two that move at once part ways.
func (m *model) move(d *simDevice) {
	if d == m.devices[0] || !m.nested.Load() {
		m.busy, d = m.devices[0], m.busy
		m.excuse(m.devices[0].moveTo(fmt.Sprint("place", m.IntN(3))))
		m.busy = d
	}
}

func (m *model) removeOld(d *simDevice) {
	if _, err := d.Mover.RemoveOld(m.Context(), nil); err != nil {
		m.Log("  ", err) // it refuses while a late device's file is on neither remote
	}
}

func (m *model) passwd(d *simDevice) {
	if m.rekeys == 0 {
		return
	}
	m.rekeys--
	m.passwords = append(m.passwords, m.fresh("password"))
	m.ok(simErr(d.home.Recover(m.Context(), simRecovery.Text(), simSay(m.passwords[len(m.passwords)-1]))))
	d.reopen()
}

// loseStore damages the store's tree, so that its records must be salvaged.
func (m *model) loseStore(d *simDevice) {
	data := []byte(simFiles(d.home.Dir)[device.StoreFile])
	clear(data[:2*4096])
	d.put(device.StoreFile, string(data))
	if err := simErr(d.Status()); err != nil {
		d.offline(func() { m.ok(d.Remote.Rebuild(m.Context(), err, true)) })
	}
}

// settle lets the remote behave, and syncs every device until all have heard of each other.
func (m *model) settle() {
	m.flaky, m.broken, m.delay = 0, 0, 0
	for round := range 4 {
		time.Sleep(time.Hour)
		for _, d := range m.devices {
			err := m.trySync(d)
			switch {
			case round == 1 && (len(m.passwords) > 1 || m.migrated) && errors.Is(err, fault.Remote):
				// With the old copy removed, a note under newer keys cannot be read, and the user says where to go.
				m.excuse(d.Mover.Connect(m.Context(), simPlace(m.devices[0].place()), true, nil))
			case round == 2 && errors.Is(err, fault.Damaged):
				// gc has taken the data of a failed upload. check allows no other file to be unreadable.
				m.excuse(simErr(d.Remote.Sync(m.Context(), remotes.SyncRequest{Force: true})))
			case round == 3:
				m.ok(err)
			}
		}
	}
}

func (m *model) dump(d *simDevice) (items []vault.Item, versions map[vault.ID]vault.Version) {
	versions = map[vault.ID]vault.Version{}
	for _, s := range d.list() {
		it, err := d.Entries.Item(s.ID)
		m.ok(err)
		items = append(items, it)
		for _, v := range m.history(d, s.ID) {
			versions[v.ID] = v
		}
	}
	return items, versions
}

func (m *model) check() {
	for _, d := range m.devices {
		for file := range d.previews() {
			m.ok(simErr(d.Entries.Item(file)))
		}
	}
	for range 2 { // whatever gc may take must be gone before the files are read
		m.devices[m.IntN(len(m.devices))].collect()
		time.Sleep(31 * simDay)
	}
	restored := m.devices[0].join()
	items, versions := m.dump(restored)
	for _, d := range m.devices {
		d.sync()
		gotItems, gotVersions := m.dump(d)
		for i := range min(len(gotItems), len(items)) {
			m.same(gotItems[i], items[i])
		}
		for id := range versions {
			m.same(gotVersions[id], versions[id])
		}
		m.equal([]int{len(gotItems), len(gotVersions)}, []int{len(items), len(versions)})
		m.equal(d.place(), restored.place())
	}
	for _, it := range items {
		m.ok(m.purged.check(it.Summary.ID, m.history(restored, it.Summary.ID)))
	}
	labels := map[vault.ID]string{}
	for id, v := range versions {
		if v.Content == nil || v.Content.Omitted {
			continue
		}
		var err error
		if labels[id], err = restored.label(v.Content); err != nil && !m.revived(m.known[id]) &&
			!slices.ContainsFunc(slices.Collect(maps.Keys(m.unsure)), func(id vault.ID) bool { return m.unsure[id] && sameOrigin(id, v.Content.ID) }) {
			m.Errorf("a version of %s cannot be read: %v", v.Entry.Title, err)
		}
	}
	for id, want := range m.acknowledged {
		if v, there := versions[id]; (!there || v.Content != nil && v.Content.Omitted) && (m.purged.allow(want.version) || m.revived(m.known[id])) {
			continue
		}
		m.same(versions[id], want.version)
		if want.label != "" && (labels[id] != "" || !m.revived(m.known[id])) {
			if labels[id] != want.label {
				m.Fatalf("version %s of %s reads as %q, and not %q", id.Short(), want.version.Entry.Title, labels[id], want.label)
			}
		}
	}
}
