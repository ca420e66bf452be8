package app

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	gosync "sync"
	"testing"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/internal/app/remotes"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/vault"
)

var (
	folderHistories = flag.Int("folder-histories", 8, "how many random histories the model test of the folder remote runs")
	folderSteps     = flag.Int("folder-steps", 30, "how many steps each of those has")
)

// folderModel plays commands on devices that share real folders, while things go wrong.
type folderModel struct {
	*sim
	*rand.Rand
	oracle
	layout
	dir     string
	devices []*modelDevice
	written gosync.Map // every object's bytes, by name
	serial  int
	// password is set once a device may have changed it.
	password string
	mayRekey bool
	// unsettled says that a move was disturbed, so that one place may lack what another has.
	unsettled bool
}

type modelDevice struct {
	name, home, source string
	left               string // the remote that it had before none
	offline            bool
	// unsent is what it has accepted, and its next sync must put on the remote.
	unsent []vault.Version
}

func TestModelOnFolder(t *testing.T) {
	for seed := *modelSeed; seed < *modelSeed+*folderHistories; seed++ {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			onFolder(t, seed, layoutOf(seed), func(m *folderModel) {
				m.mayRekey = seed%8 == 0
				// Devices begin with files at the same paths, some of which they store apart.
				for _, d := range m.devices {
					m.write(d, "x", m.body())
					m.write(d, "y", m.body())
					d.offline = m.IntN(3) == 0
				}
				for step := range *folderSteps {
					if m.migrates && step >= *folderSteps/3 && m.password == "" {
						m.run(m.devices[m.IntN(len(m.devices))], migrate, m.randomTrouble())
					}
					m.randomStep()
				}
			})
		})
	}
}

// onFolder lets play use a new vault on three devices, and checks how it ends.
func onFolder(t *testing.T, seed int, l layout, play func(*folderModel)) {
	l.use(t)
	seedRandom(t, seed)
	simulate(t, func(w *sim) {
		m := &folderModel{sim: w, layout: l, Rand: rand.New(rand.NewPCG(uint64(seed), 3)), oracle: newOracle(), dir: w.TempDir()}
		for _, name := range []string{"a", "b", "c"} {
			d := &modelDevice{name: name, home: filepath.Join(m.dir, name, "home"), source: filepath.Join(m.dir, name, "docs")}
			m.ok(os.MkdirAll(d.source, 0o700))
			m.devices = append(m.devices, d)
		}
		first := m.newProcess(m.devices[0], trouble{})
		first.Session = first.home.session(first.home.Open(simKeys()))
		m.ok(first.Device.Create(&config.Settings{}, false, func(*vault.Store) error { return nil }))
		m.ok(first.Mover.Connect(m.Context(), folderAt(m.disk(0)), false, nil))
		for _, d := range m.devices[1:] {
			m.restore(d, m.disk(0))
		}
		for i := 0; l.mixed && i < len(m.devices); i++ {
			m.start(m.devices[i]).varySettings(max(m.IntN(6)-2, 0))
		}
		m.keepOlderCopy(m.disk(0))
		play(m)
		m.finish()
	})
}

func folderAt(path string) *config.Location {
	return &config.Location{Kind: config.Folder, Address: path}
}

func (m *folderModel) disk(n int) string { return filepath.Join(m.dir, fmt.Sprint("disk", n)) }

func (m *folderModel) check(err error) {
	if err != nil {
		m.Error(err)
	}
}

func (m *folderModel) keepOlderCopy(disk string) {
	m.ok(errors.Join(os.RemoveAll(disk+olderSuffix), linkObjects(disk, disk+olderSuffix, "")))
}

func (m *folderModel) newProcess(d *modelDevice, t trouble) *process {
	p := &process{simDevice: &simDevice{w: m.sim}, m: m, device: d, trouble: t, turn: make(chan struct{}, 1)}
	p.home = &Home{Home: device.Home{
		Dir: d.home, Workers: 1, Offline: d.offline, Wrap: p.wrap,
		Notify:   func(note string) { m.Log("    ", note) },
		Password: func() (string, bool) { return m.password, m.password != "" },
	}}
	return p
}

func (m *folderModel) start(d *modelDevice) *process {
	p := m.newProcess(d, trouble{})
	p.reopen()
	p.disk = p.remote()
	return p
}

// remote is the folder that the device uses now, or "".
func (p *process) remote() string {
	state, err := p.Remote.State()
	p.m.ok(err)
	if state.Remote == nil {
		return ""
	}
	return state.Remote.Address
}

// command is what a user does. It returns the product's error, and ends the test on a broken promise.
type command struct {
	name   string
	weight int
	run    func(*process) error
}

// run plays one command, and reports whether the trouble came to pass.
func (m *folderModel) run(d *modelDevice, c command, t trouble) bool {
	p := m.start(d)
	if t.mishap == unplugged && p.disk == "" || t.mishap == swapped && !m.maySwap(p, c) {
		t = trouble{}
	}
	m.Logf("%s at %s, offline %v: %s %v", d.name, filepath.Base(p.disk), d.offline, c.name, t)
	p.trouble, p.had = t, map[vault.ID]bool{}
	for _, r := range m.known {
		if content, _ := r.Content(); content != nil {
			p.had[content.ID] = true
		}
	}
	outer := homeWrites.Swap(p)
	m.running++
	err := c.run(p)
	m.running--
	homeWrites.Store(outer)
	p.cleanUp()
	if err != nil {
		m.Log("  ", err)
		calm := !p.began && !d.offline && !m.unsettled && m.running == 0 && p.disk != ""
		if calm && !errors.Is(err, fault.Damaged) && !errors.Is(err, files.ErrPartial) && !errors.Is(err, catalog.ErrExists) && !errors.Is(err, fault.Usage) {
			m.Fatal("a command failed for no reason")
		}
	}
	m.learn(m.start(d))
	// To free a remote with no room at all, gc takes a chunk's files here, and asks for a sync if they cannot go back.
	if t.mishap == remoteFull && err != nil && strings.Contains(err.Error(), "the data of some files waits on this device") {
		m.run(d, syncNow, trouble{})
	}
	if m.Failed() {
		m.FailNow()
	}
	return p.began
}

// maySwap leaves out copies from before a move or a new password, which are other vaults to a device.
func (m *folderModel) maySwap(p *process, c command) bool {
	_, err := os.Stat(p.disk + olderSuffix)
	return err == nil && p.disk != "" && !m.unsettled && c.name != move.name && c.name != passwd.name && c.name != migrate.name
}

func (m *folderModel) forgetOlderCopies() {
	for n := range 3 {
		m.ok(os.RemoveAll(m.disk(n) + olderSuffix))
	}
}

func (m *folderModel) randomCommand() command {
	all := []command{addLogin, uploadFolder, uploadPipe, rename, inTrash, untrash, purge, forget, syncNow, collect, move, passwd}
	for {
		if c := all[m.IntN(len(all))]; m.IntN(20) < c.weight {
			return c
		}
	}
}

func (m *folderModel) randomStep() {
	d := m.devices[m.IntN(len(m.devices))]
	switch roll := m.IntN(30); {
	case roll < 4 || d.offline && roll < 10:
		d.offline = !d.offline
	case roll == 10:
		m.Log("a month passes")
		time.Sleep(31 * simDay)
	case roll == 11 && !m.unsettled:
		if disk := m.start(d).disk; disk != "" {
			m.keepOlderCopy(disk)
		}
	case roll > 24 && m.unsettled:
		m.settle()
	}
	t := m.randomTrouble()
	m.run(d, m.randomCommand(), t)
	time.Sleep(time.Duration(1+m.IntN(60)) * time.Second)
}

func (m *folderModel) randomTrouble() (t trouble) {
	if m.IntN(3) > 0 {
		t = trouble{mishaps[m.IntN(len(mishaps))], m.IntN(1 + m.IntN(30)), m.IntN(2) * m.IntN(8)}
		if t.mishap == remoteFull {
			t.at /= 4 // it counts only writes
		}
	}
	return t
}

// interrupt runs a whole command between two of p's calls to the remote.
func (m *folderModel) interrupt(p *process) {
	d, c := p.device, m.randomCommand()
	if p.mishap == otherDevice {
		d = m.devices[(slices.Index(m.devices, d)+1+m.IntN(2))%len(m.devices)]
		if m.unsettled && m.IntN(2) == 0 {
			c = move
		}
	}
	if c.name != passwd.name {
		m.run(d, c, trouble{})
	}
	m.Log("  and the first command goes on")
}

// settle does what the messages ask for, until all devices use one remote and have heard of each other.
func (m *folderModel) settle() {
	m.Log("all settle")
	for _, d := range m.devices {
		if d.offline = false; m.start(d).disk == "" {
			m.Log("  ", m.start(d).Mover.Connect(m.Context(), folderAt(d.left), false, nil))
		}
	}
	var last error
	for round := range 6 {
		last = nil
		changes, places := 0, map[string]bool{}
		for _, d := range m.devices {
			p := m.start(d)
			result, err := p.Remote.Sync(m.Context(), remotes.SyncRequest{})
			m.learn(p)
			if round > 3 {
				m.Logf("  %s at %s: %d received, %d sent", d.name, filepath.Base(p.remote()), result.Received, result.Sent)
			}
			if err != nil {
				m.Logf("  %s: %v", d.name, err)
				m.mend(p, result, round)
			}
			last, changes, places[p.remote()] = cmp.Or(last, err), changes+result.Received+result.Sent, true
		}
		if last == nil && changes == 0 && len(places) == 1 {
			m.unsettled = false
			m.checkDamageAgain()
			return
		}
		time.Sleep(time.Minute)
	}
	m.Fatal("the devices do not settle: ", last)
}

// checkDamageAgain runs verify where a sync asks for it, as after a disk that lacked data was swapped back.
func (m *folderModel) checkDamageAgain() {
	for _, d := range m.devices {
		p := m.start(d)
		if status, err := p.Status(); err != nil || status.Damaged > 0 {
			m.ok(errors.Join(err, simErr(p.verify(false, false))))
		}
	}
}

func (m *folderModel) mend(p *process, result remotes.SyncResult, round int) {
	if state, _ := p.Remote.State(); state.RivalRemote != nil {
		m.Log("  ", p.Mover.Connect(m.Context(), state.RivalRemote, false, nil))
	}
	if round == 0 { // another device may have the data yet
		return
	}
	// The data of an upload that failed can be gone, and the user gives those files up.
	for _, problem := range result.Problems {
		for _, row := range problem.Entries {
			versions, _ := p.Entries.History(row.ID)
			for _, v := range versions {
				if m.accepted[v.ID].ID == v.ID && !m.purged.allow(v) && !m.mayLackData(v) {
					m.ok(m.readBack(p, v))
				}
			}
			if len(versions) > 0 {
				m.ok(p.Trash.Delete(row.ID))
				m.ok(p.purgeEntry(row.ID))
			}
		}
	}
}
