package app

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/cryptotest"
	"testing/synctest"
	"time"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/files/upload"
	"github.com/blankdrive/blankdrive/internal/app/remotes"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/sync/drive"
	"github.com/blankdrive/blankdrive/vault"
)

const (
	simPassword = "first password"
	simDay      = 24 * time.Hour
	simMain     = "main" // the place that a vault starts in
)

// Argon2 is slow on purpose, so simulated vaults begin with the same few keyrings.
var (
	simRecovery = crypto.NewRecoveryKey()
	simKeyrings = map[[2]int]*crypto.Keyring{}
	simAccount  = &config.Account{ClientID: "id", ClientSecret: "secret", RefreshToken: "token"}
)

func simKeys() *crypto.Keyring      { return simKeyring(0) }
func simOtherKeys() *crypto.Keyring { return simKeyring(1) }

func simKeyring(vault int) *crypto.Keyring {
	which, create := [2]int{vault, *simFormat}, crypto.NewLatestVault
	if *simFormat == 1 {
		create = crypto.NewVault
	}
	if simKeyrings[which] == nil {
		simKeyrings[which] = create(simPassword, simRecovery)
	}
	return simKeyrings[which]
}

var simKeysAreSeeded bool

// seedRandom fixes the ids and nonces of a test, and the vault's keys, which decide where files are cut and what objects are called.
func seedRandom(t *testing.T, seed int) {
	if !simKeysAreSeeded {
		cryptotest.SetGlobalRandom(t, 0)
		simKeysAreSeeded, simRecovery = true, crypto.NewRecoveryKey()
		simKeyrings = map[[2]int]*crypto.Keyring{{0, 1}: crypto.NewVault(simPassword, simRecovery), {0, 2}: crypto.NewLatestVault(simPassword, simRecovery)}
	}
	cryptotest.SetGlobalRandom(t, uint64(seed))
}

// sim is devices that share a cloud, in a time that passes only when they sleep.
type sim struct {
	*testing.T
	*simCloud
}

func simulate(t *testing.T, fn func(*sim)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		// Files in a home folder are dated by the real clock, which must lie behind.
		time.Sleep(100 * 365 * simDay)
		fn(&sim{t, newSimCloud(0)})
	})
}

func simPlace(name string) *config.Location {
	return &config.Location{Kind: config.Drive, Folder: name}
}

func (w *sim) ok(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

func (w *sim) is(err, want error) {
	w.Helper()
	if !errors.Is(err, want) {
		w.Fatalf("got the error %v, want %v", err, want)
	}
}

func (w *sim) equal(got, want any) {
	w.Helper()
	if !reflect.DeepEqual(got, want) {
		w.Fatalf("got\n%v\nwant\n%v", got, want)
	}
}

// same is equal for values with pointers in them.
func (w *sim) same(got, want any) {
	w.Helper()
	if !reflect.DeepEqual(got, want) {
		gotText, _ := json.Marshal(got)
		wantText, _ := json.Marshal(want)
		w.Fatalf("got\n%s\nwant\n%s", gotText, wantText)
	}
}

func simErr[T any](_ T, err error) error { return err }

type simDevice struct {
	*Session
	w     *sim
	home  *Home
	skew  time.Duration
	notes []string
}

// machine returns a device with no vault, on which Drive is the simulated cloud.
func (w *sim) machine() *simDevice {
	d := &simDevice{w: w}
	d.home = &Home{Home: device.Home{
		Dir: filepath.Join(w.TempDir(), "home"), Workers: 1, GoogleURL: "http://127.0.0.1:1",
		Notify: func(note string) { d.notes = append(d.notes, note) },
		Clock:  func() time.Time { return time.Now().Add(d.skew) },
		Wrap: func(r remote.Remote) remote.Remote {
			if r, ok := r.(*drive.Remote); ok {
				return simRemote{w.simCloud, reflect.ValueOf(r).Elem().FieldByName("folder").String()}
			}
			return r
		},
	}}
	return d
}

// create is Init with keys that exist already.
func (w *sim) create(keys *crypto.Keyring) *simDevice {
	w.Helper()
	d := w.machine()
	d.Session = d.home.session(d.home.Open(keys))
	w.ok(d.Device.Create(&config.Settings{Google: simAccount}, false, func(*vault.Store) error { return nil }))
	return d
}

// first returns the device of a new vault that is connected to simMain.
func (w *sim) first() *simDevice {
	w.Helper()
	d := w.create(simKeys())
	w.ok(d.moveTo(simMain))
	return d
}

// tryJoin is Restore with the keys of another device in place of a password.
func (d *simDevice) tryJoin() (*simDevice, error) {
	n := d.w.machine()
	n.Session = n.home.session(n.home.Open(d.db.Keys()))
	c := &config.Settings{Google: simAccount, Joined: true}
	c.Connect(simPlace(d.place()))
	return n, n.Device.Create(c, false, func(store *vault.Store) error {
		return simErr(n.Remote.FirstPull(d.w.Context(), store, *c.Remote, simRemote{d.w.simCloud, d.place()}, false))
	})
}

func (d *simDevice) join() *simDevice {
	d.w.Helper()
	n, err := d.tryJoin()
	d.w.ok(err)
	return n
}

func (w *sim) restore(password string, req RestoreRequest) (d *simDevice, err error) {
	d = w.machine()
	return d, d.restore(password, req)
}

func (d *simDevice) restore(password string, req RestoreRequest) (err error) {
	req.From, req.Google, req.Password = *simPlace(simMain), simAccount, simSay(password)
	d.Session, err = d.home.Restore(d.w.Context(), req)
	return err
}

func simSay(text string) func() (string, error) { return func() (string, error) { return text, nil } }

// simFiles returns every file under dir.
func simFiles(dir string) map[string]string {
	files := map[string]string{}
	_ = fs.WalkDir(os.DirFS(dir), ".", func(path string, _ fs.DirEntry, _ error) error {
		if data, err := os.ReadFile(filepath.Join(dir, path)); err == nil {
			files[path] = string(data)
		}
		return nil
	})
	return files
}

func (w *sim) machineWith(files map[string]string) *simDevice {
	d := w.machine()
	for path, data := range files {
		d.put(path, data)
	}
	return d
}

func (d *simDevice) put(path, data string) {
	path = filepath.Join(d.home.Dir, path)
	d.w.ok(os.MkdirAll(filepath.Dir(path), 0o700))
	d.w.ok(os.WriteFile(path, []byte(data), 0o600))
}

// clone is a device with a copy of the home folder.
func (d *simDevice) clone() *simDevice { return d.w.machineWith(simFiles(d.home.Dir)).reopen() }

// reopen is Unlock by way of the recovery key, which costs no Argon2 run.
func (d *simDevice) reopen() *simDevice {
	d.w.Helper()
	header, err := d.home.Root().Header()
	d.w.ok(err)
	keys, err := header.Recover(simRecovery)
	d.w.ok(err)
	d.Session = d.home.session(d.home.Open(keys))
	d.Device.RepairSpares()
	return d
}

func (d *simDevice) place() string {
	c, err := d.Device.Settings()
	d.w.ok(err)
	if c.Remote == nil {
		return ""
	}
	return c.Remote.Folder
}

func (d *simDevice) moveTo(place string) error {
	return d.Mover.Connect(d.w.Context(), simPlace(place), false, nil)
}

func (d *simDevice) trySync(password string) error {
	return simErr(d.Remote.Sync(d.w.Context(), remotes.SyncRequest{Password: password}))
}

func (d *simDevice) sync() {
	d.w.Helper()
	d.w.ok(d.trySync(""))
}

func (d *simDevice) offline(fn func()) {
	d.home.Offline = true
	d.reconnect()
	fn()
	d.home.Offline = false
	d.reconnect()
}

func (d *simDevice) add(title string) vault.ID {
	d.w.Helper()
	row, err := d.Entries.Add(entry.Entry{Type: entry.Login, Title: title, Password: "secret of " + title})
	d.w.ok(err)
	return row.ID
}

// simBody is the content of a file, large enough that a chunk is worth repacking without it.
func simBody(label string) string { return label + simFiller }

var simFiller = string(noise(0, 6000))

// tryUpload stores pairs of a path and a label in one chunk.
func (d *simDevice) tryUpload(pairs ...string) error {
	b, err := d.Uploads.Begin(d.w.Context(), nil)
	if err != nil {
		return err
	}
	for pair := range slices.Chunk(pairs, 2) {
		body := simBody(pair[1])
		err = errors.Join(err, b.Add(upload.Stream{Path: pair[0], Data: strings.NewReader(body), Size: int64(len(body))}))
	}
	return errors.Join(err, b.Close())
}

// upload stores files that are labelled with their paths.
func (d *simDevice) upload(paths ...string) {
	d.w.Helper()
	var pairs []string
	for _, path := range paths {
		pairs = append(pairs, path, path)
	}
	d.w.ok(d.tryUpload(pairs...))
}

func (d *simDevice) list() []vault.Summary {
	d.w.Helper()
	list, err := d.db.Summaries(vault.Scope{}, func(*vault.Summary) bool { return true })
	d.w.ok(err)
	vault.SortByTitle(list)
	return list
}

func (d *simDevice) id(title string) vault.ID {
	list := d.list()
	return list[slices.IndexFunc(list, func(s vault.Summary) bool { return s.Title == title })].ID
}

func (d *simDevice) purge(title string) {
	d.w.Helper()
	id := d.id(title)
	d.w.ok(d.Trash.Delete(id))
	d.w.ok(simErr(d.Trash.Purge(d.w.Context(), id)))
}

func (d *simDevice) tryCollect() (sync.Collected, error) {
	return d.Maintenance.Collect(d.w.Context(), sync.CollectOptions{Grace: sync.Grace})
}

func (d *simDevice) collect() sync.Collected {
	d.w.Helper()
	result, err := d.tryCollect()
	d.w.ok(err)
	return result
}

func (d *simDevice) verify(deep, repair bool) (remotes.VerifyResult, error) {
	return d.Maintenance.Verify(d.w.Context(), deep, repair, nil)
}

// label reads a file past any cache.
func (d *simDevice) label(c *vault.Content) (string, error) {
	d.reconnect()
	var out bytes.Buffer
	err := d.Files.Copy(d.w.Context(), &out, c, 0, -1)
	return strings.TrimSuffix(out.String(), simFiller), err
}

// has checks that the vault holds exactly these titles, each with its right value.
func (d *simDevice) has(titles ...string) {
	d.w.Helper()
	var got []string
	for _, s := range d.list() {
		got = append(got, s.Title)
		it, err := d.Entries.Item(s.ID)
		d.w.ok(err)
		if it.Content == nil {
			d.w.equal(it.Entry.Password, "secret of "+s.Title)
		} else if label, err := d.label(it.Content); err != nil || label != s.Title {
			d.w.Fatalf("%s reads as %.20q, %v", s.Title, label, err)
		}
	}
	d.w.equal(got, slices.Sorted(slices.Values(titles)))
}

// sound checks that nothing is left to send or to mend, and that a restore gets the same titles.
func (d *simDevice) sound(titles ...string) {
	d.w.Helper()
	d.has(titles...)
	state, err := d.Remote.State()
	d.w.ok(err)
	d.w.equal(state.Pending, 0)
	v, err := d.verify(true, false)
	if err != nil {
		d.w.Fatal(err, v.Problems)
	}
	d.join().has(titles...)
}

func (d *simDevice) told(words string) {
	d.w.Helper()
	if !strings.Contains(strings.Join(d.notes, "\n"), words) {
		d.w.Fatalf("the user was not told %q, only %q", words, d.notes)
	}
}

// fingerprint stands for all that the cloud holds.
func (w *sim) fingerprint() string {
	var lines []string
	for k, o := range maps.All(w.contents()) {
		lines = append(lines, fmt.Sprint(k, remote.NewBlob("", o.data).Name))
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}

// snapshot is a quick sync that writes one even if none is due.
func (d *simDevice) snapshot() error {
	ctx := d.w.Context()
	return d.Remote.Online(ctx, "", func(e *sync.Engine, opts sync.Options) error {
		opts.Quick, opts.Snapshot = true, true
		return simErr(e.Sync(ctx, opts))
	})
}

// reconnect drops what the session has cached of its remote.
func (d *simDevice) reconnect() { d.Session = d.home.session(d.Device) }
