package app

import (
	"errors"
	"flag"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/remotes"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

var modelPlaces = []string{simMain, simUSB, "nas"}

// copiesModel is model on three remotes, of which each device reaches its own choice.
type copiesModel struct {
	*model
	// hub is the device that reaches all remotes whenever they are brought together.
	hub       *simDevice
	awayUntil map[string]int
	// harmed has the remotes that have lost something since they were last brought together.
	harmed map[string]bool
	spoilt map[simKey]bool
	// callsLeft counts down to the end of a command that is cut off; it is negative for any other.
	callsLeft int
}

func TestModelWithCopies(t *testing.T) {
	histories := 2
	flag.Visit(func(f *flag.Flag) {
		if f.Name == "histories" {
			histories = *modelHistories
		}
	})
	for seed := *modelSeed; seed < *modelSeed+histories; seed++ {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			l := layoutOf(seed)
			l.chunk = max(l.chunk, 16<<10)
			l.use(t)
			seedRandom(t, seed)
			simulate(t, func(w *sim) { newCopiesModel(w, uint64(seed)).play(l.migrates) })
		})
	}
}

func newCopiesModel(w *sim, seed uint64) *copiesModel {
	m := &copiesModel{model: newModel(w, seed), hub: w.first(), awayUntil: map[string]int{}, harmed: map[string]bool{}, spoilt: map[simKey]bool{}, callsLeft: -1}
	m.add(m.hub)
	m.hub.addCopy(simUSB)
	onUSB := m.hub.join()
	m.ok(onUSB.Device.UpdateSettings(func(c *config.Settings) error {
		c.Connect(simPlace(simUSB))
		return nil
	}))
	m.devices = []*simDevice{m.hub, m.hub.join(), onUSB}
	m.devices[1].skew, onUSB.skew = 7*365*simDay, -5*365*simDay
	w.unhashed = m.IntN(2) == 0
	w.delay = time.Duration(m.IntN(3)/2) * time.Minute
	w.flaky, w.broken = 0.05*float64(m.IntN(3)/2), 0.01*float64(m.IntN(3)/2)
	w.refuse = func(_, place, _ string) bool {
		if m.callsLeft > 0 {
			m.callsLeft--
		}
		return m.callsLeft == 0 || m.now < m.awayUntil[place]
	}
	w.aroundWrite = m.interrupt
	return m
}

func (m *copiesModel) play(migrates bool) {
	for step := range *modelSteps {
		m.begin(step)
		pause, restores, from := time.Duration(m.IntN(60))*time.Second, m.IntN(3) == 0, m.anyPlace()
		d := m.devices[max(m.IntN(4)-1, 0)]
		m.busy = d
		switch roll := m.IntN(60); {
		case roll < 5:
			place := m.anyPlace()
			m.awayUntil[place] = m.now + 1 + m.IntN(25)
			m.Log(place, "is away until step", m.awayUntil[place])
		case roll == 5:
			m.bringTogether()
			m.harm(m.anyPlace())
		case roll < 14:
			m.callsLeft = 1 + m.IntN(40)
			m.Log("cut off at call", m.callsLeft)
		}
		if migrates && m.now >= *modelSteps/3 {
			migrates = !m.migrate(d)
		}
		if m.step(d); m.callsLeft >= 0 {
			m.callsLeft = -1
			d.reconnect()
		}
		m.checkNoRotHasSpread()
		if restores {
			m.checkRestore(d, from)
		}
		time.Sleep(pause)
	}
	m.begin(*modelSteps)
	m.bringTogether()
	m.finish()
}

func (m *copiesModel) anyPlace() string { return modelPlaces[m.IntN(len(modelPlaces))] }

// interrupt sometimes lets another device take a step beside a write.
func (m *copiesModel) interrupt() {
	if !m.nested.CompareAndSwap(false, true) {
		return
	}
	defer m.nested.Store(false)
	if d := m.devices[m.IntN(len(m.devices))]; m.IntN(15) == 0 && d != m.busy {
		m.Log("meanwhile")
		m.step(d)
	}
}

func (m *copiesModel) step(d *simDevice) {
	steps := []struct {
		weight int
		name   string
		run    func(*simDevice)
	}{
		{3, "add", m.add}, {5, "edit", m.edit}, {3, "forget", m.forget}, {13, "upload", m.upload}, {3, "poster", m.poster}, {9, "delete", m.delete}, {2, "undelete", m.undelete},
		{1, "go back", m.goBack}, {8, "purge", m.purge}, {14, "sync", m.syncAll}, {3, "flush", m.flush}, {3, "agent", m.agent}, {2, "snapshot", m.snapshot},
		{8, "gc", m.collect}, {4, "gc --now", m.collectNow}, {5, "wait", m.wait}, {2, "passwd", m.passwd}, {1, "lose store", m.loseStore},
		{4, "add a copy", m.addCopy}, {2, "remove a copy", m.removeCopy}, {3, "promote", m.promote}, {2, "repair", m.repair},
	}
	roll := m.IntN(100)
	for _, s := range steps {
		if roll -= s.weight; roll < 0 {
			m.Logf("%d: device %d at %s: %s", m.now, slices.Index(m.devices, d), d.place(), s.name)
			s.run(d)
			m.purged.learn(d, m.known)
			return
		}
	}
}

func (m *copiesModel) flush(d *simDevice) { d.Remote.Flush(m.Context()) }

func (m *copiesModel) agent(d *simDevice) {
	m.excuse(d.Maintenance.RunInBackground(m.Context(), true))
	d.reconnect()
}

func (m *copiesModel) collectNow(d *simDevice) {
	m.excuse(simErr(d.Maintenance.Collect(m.Context(), sync.CollectOptions{Grace: sync.Grace, Now: true})))
}

func (m *copiesModel) repair(d *simDevice) {
	if _, err := d.verify(m.IntN(2) == 0, true); err != nil {
		m.Log("  ", err) // the intact copy may be out of this device's reach
	}
}

// syncAll also checks that a copy which has caught up opens with no earlier password.
func (m *copiesModel) syncAll(d *simDevice) {
	err := m.trySync(d)
	if m.excuse(err); err != nil || m.nested.Load() || m.delay > 0 {
		return
	}
	for _, s := range d.remoteState().Remotes[1:] {
		if s.Current && s.Trouble == "" {
			m.checkNoOldHeader(d, s.Location.Folder)
		}
	}
}

// copyName returns what d calls its copy at place, or else a name that is free.
func (m *copiesModel) copyName(d *simDevice, place string) (name string, found bool) {
	c, err := d.Device.Settings()
	m.ok(err)
	for _, other := range c.Copies {
		if other.Location.Folder == place {
			return other.Name, true
		}
	}
	return "at-" + place, false
}

func (m *copiesModel) tryAdd(d *simDevice, place string) error {
	if place == d.place() {
		return nil
	}
	name, _ := m.copyName(d, place)
	return simErr(d.Copies.Add(m.Context(), name, *simPlace(place), false, nil))
}

func (m *copiesModel) addCopy(d *simDevice) {
	place := m.anyPlace()
	m.Log("  ", place, m.tryAdd(d, place))
}

// removeCopy deletes a remote that other devices may be using. Only the program's own checks keep that from losing anything.
func (m *copiesModel) removeCopy(d *simDevice) {
	place := m.anyPlace()
	name, found := m.copyName(d, place)
	if !found || m.nested.Load() {
		return
	}
	erase := d == m.hub && len(m.harmed) == 0 && m.delay == 0
	if erase {
		m.harmed[place], m.damaged = true, true
		m.nested.Store(true) // a write in the very middle of the deletion is lost with the rest
		defer m.nested.Store(false)
	} else if d == m.hub {
		return
	}
	m.Log("  ", place, erase, simErr(d.Copies.Remove(m.Context(), name, erase, nil)))
}

func (m *copiesModel) promote(d *simDevice) {
	place := m.anyPlace()
	if name, found := m.copyName(d, place); found {
		m.damaged = true // one that is behind lacks data, until the old main is back
		m.Log("  ", place, simErr(d.Copies.Promote(m.Context(), name, nil)))
	}
}

// harm loses a whole remote, or loses and spoils some of its objects.
func (m *copiesModel) harm(place string) {
	m.harmed[place], m.damaged = true, true
	whole := m.IntN(3) == 0
	m.Log(place, "is harmed; wholly:", whole)
	for _, name := range m.names(place, "") {
		switch roll := m.IntN(8); {
		case whole || roll == 0:
			m.drop(place, name)
		case roll == 1:
			m.flip(place, name, m.IntN(4096))
			m.spoilt[simKey{place, name}] = true
		}
	}
}

// bringTogether does what the manual says until every remote is whole, and checks that each is.
func (m *copiesModel) bringTogether() {
	m.Log("bringing the remotes together")
	flaky, broken, delay := m.flaky, m.broken, m.delay
	m.flaky, m.broken, m.delay, m.aroundWrite = 0, 0, 0, nil
	defer func() { m.flaky, m.broken, m.delay, m.aroundWrite = flaky, broken, delay, m.interrupt }()
	clear(m.awayUntil)
	time.Sleep(time.Hour)
	if m.harmed[m.hub.place()] && errors.Is(m.trySync(m.hub), fault.Remote) {
		for _, s := range m.hub.remoteState().Remotes[1:] {
			if len(m.names(s.Location.Folder, "keys/")) > 0 && m.harmed[m.hub.place()] {
				m.Log("   promote", s.Name, simErr(m.hub.Copies.Promote(m.Context(), s.Name, nil)))
			}
		}
	}
	for round := range 3 {
		m.Log("   sync", m.trySync(m.hub))
		for _, place := range modelPlaces {
			if err := m.tryAdd(m.hub, place); err != nil {
				m.Log("   add", place, err)
			}
		}
		if len(m.harmed) > 0 {
			m.Log("   repair", simErr(m.hub.verify(true, true)))
		}
		for i, d := range m.devices {
			err := m.trySync(d)
			if round == 1 && errors.Is(err, fault.Damaged) { // gc has taken the data of a failed upload
				err = simErr(d.Remote.Sync(m.Context(), remotes.SyncRequest{Force: true}))
			}
			if m.purged.learn(d, m.known); round == 2 {
				m.ok(err)
			} else if err != nil {
				m.Log("   sync of device", i, err)
			}
		}
		time.Sleep(time.Hour)
	}
	m.hub.sync()
	clear(m.harmed)
	m.damaged = false
	m.checkNoRotHasSpread()
	for _, s := range m.hub.remoteState().Remotes {
		if s.Behind > 0 || s.Trouble != "" {
			m.Fatalf("%+v has not caught up", s)
		}
		m.checkNoOldHeader(m.hub, s.Location.Folder)
		m.checkRestore(m.hub, s.Location.Folder)
	}
}

// finish makes the checks of a single remote, with one picked at random as the only one left.
func (m *copiesModel) finish() {
	m.flaky, m.broken, m.delay, m.aroundWrite = 0, 0, 0, nil
	for range 3 {
		m.hub.collect()
		time.Sleep(31 * simDay)
	}
	m.checkCopiesHoldNoMore()
	last := m.anyPlace()
	for _, d := range m.devices {
		m.ok(d.Device.UpdateSettings(func(c *config.Settings) error {
			c.Copies = nil
			c.Connect(simPlace(last))
			return nil
		}))
	}
	m.settle()
	m.check()
}

// mayLackData is for the versions whose bytes nobody was promised.
func (m *copiesModel) mayLackData(v vault.Version) bool {
	for id, unsure := range m.unsure {
		if unsure && sameOrigin(id, v.Content.ID) {
			return true
		}
	}
	return m.revived(m.known[v.ID]) || m.purged.allow(v)
}
