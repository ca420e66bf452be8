package cmd_test

import (
	"bytes"
	"encoding/json"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/testing/tmdbtest"
)

func TestLibraryAsksTMDBOnlyWithAKey(t *testing.T) {
	t.Parallel()
	service := tmdbtest.Start(t, tmdbtest.Title{ID: 7, Name: "Heat", Year: 1995, Summary: "A thief and a detective."},
		tmdbtest.Title{ID: 8, Name: "Heat", Year: 1986},
		tmdbtest.Title{ID: 9, Name: "Firefly", Year: 2002, Seasons: [][]string{{"Serenity", "The Train Job"}}})
	m := unlocked(t)
	m.env = append(m.env, "BLANKDRIVE_TMDB_URL="+service.URL)
	for _, name := range []string{"Heat.1995.1080p.mkv", "Firefly S01E02.mkv", "Guitar/01 Chords.mp4", "Guitar/02 Scales.mp4", "IMG_1234.MOV", "For Anna.mp4"} {
		m.write("videos/"+name, []byte(name))
	}
	m.run("upload", m.path("videos"))
	var compact bytes.Buffer
	check(t, json.Compact(&compact, []byte(m.run("library", "--json"))))
	contains(t, compact.String(), `{"path":"videos/Heat.1995.1080p.mkv","kind":"film","title":"Heat","year":1995,"season":null,"episode":null}`,
		`"kind":"episode","title":"Firefly","year":null,"season":1,"episode":2}`, `"kind":"lesson","title":"Guitar"`)
	contains(t, m.run("library"), "2 lessons")

	key := m.write("key", []byte("\ufeff"+tmdbtest.Token+" \r\n"))
	contains(t, m.exits(2, "library", "fetch").err, "sends the titles", "--tmdb-key-file")
	m.exits(2, "library", "match", "heat")
	m.exits(6, "--offline", "library", "fetch", "--tmdb-key-file", key)
	if asked := service.Requests(); len(asked) > 0 {
		t.Fatalf("TMDB was asked %q", asked)
	}
	if said := m.exits(2, "library", "fetch", "--tmdb-key-file", m.write("wrong", []byte("wr0ngkey"))).err; strings.Contains(said, "wr0ngkey") {
		t.Errorf("the key is in %q", said)
	}
	m.exits(2, "library", "fetch")

	service.Next(tmdbtest.Busy(0))
	fetched := m.exits(0, "library", "fetch", "--tmdb-key-file", key)
	contains(t, fetched.out+fetched.err, "Fetched 2 titles", "your own videos: For Anna", "not endorsed")
	if asked := strings.Join(service.Requests(), "\n"); strings.Contains(asked, "Guitar") || strings.Contains(asked, "Anna") || strings.Contains(asked, "IMG") {
		t.Errorf("TMDB was asked:\n%s", asked)
	}
	contains(t, m.run("library", "show", "firefly"), "The Train Job")
	contains(t, m.run("library", "fetch"), "nothing new")
	check(t, filepath.WalkDir(m.dir, func(path string, _ fs.DirEntry, err error) error {
		if info, _ := os.Lstat(path); err == nil && info != nil && info.Mode().IsRegular() && path != key {
			if data, _ := os.ReadFile(path); bytes.Contains(data, []byte(tmdbtest.Token)) || bytes.Contains(data, []byte("Train Job")) {
				t.Errorf("%s holds it in the clear", path)
			}
		}
		return nil
	}))

	service.Next(tmdbtest.Busy(3600))
	contains(t, m.exits(6, "library", "match", "heat").err, "try again in 1h")
	service.Next(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(bytes.Repeat([]byte(" "), 9<<20)) })
	contains(t, m.exits(6, "library", "match", "heat").err, "too large")
	contains(t, m.run("library", "match", "heat"), "1986", "1995")
	contains(t, m.run("library", "match", "heat", "--id", "8"), "Heat (1986)")
	m.exits(4, "library", "match", "heat", "--id", "99")
	m.exits(2, "library", "match", "guitar")
	m.exits(2, "library", "correct", "firefly", "--kind", "opera")
	m.exits(4, "library", "correct", "absent", "--kind", "film")
	contains(t, m.run("library", "correct", "videos/Guitar", "--kind", "none"), "2 videos")
	contains(t, m.run("library", "disconnect"), "2 titles")
	if shown := m.run("library", "show", "firefly"); strings.Contains(shown, "Train") {
		t.Errorf("it still shows %q", shown)
	}
	m.exits(2, "library", "fetch")
}

func TestPostersReachADeviceWithoutAKey(t *testing.T) {
	t.Parallel()
	service := tmdbtest.Start(t, tmdbtest.Title{ID: 7, Name: "Heat", Year: 1995, Summary: "A thief and a detective."})
	m := unlocked(t, "--remote", "usb")
	m.env = append(m.env, "BLANKDRIVE_TMDB_URL="+service.URL)
	m.run("upload", m.write("Heat (1995).mkv", []byte("film")))
	m.run("init", "--restore", "--remote", "usb", "--home", "b")
	m.run("library", "fetch", "--tmdb-key-file", m.write("key", []byte(tmdbtest.Key)))
	service.Requests()
	m.run("sync", "--home", "b")

	b, err := (&app.Home{Home: device.Home{Dir: m.path("b"), TMDBURL: service.URL}}).Unlock(masterPassword, nil)
	check(t, err)
	lib, err := b.Library.Browse(t.Context())
	check(t, err)
	details := lib.Titles[0].Details
	if details == nil {
		t.Fatal("nothing that was fetched has arrived")
	}
	contains(t, details.Summary, "A thief")
	poster, err := b.Previews.Read(t.Context(), details.Poster, "poster")
	check(t, err)
	hasKey, err := b.Library.HasKey()
	check(t, err)
	if asked := service.Requests(); !bytes.Equal(poster, tmdbtest.Poster(7)) || hasKey || len(asked) > 0 {
		t.Errorf("a poster of %d bytes, a key: %v, and TMDB was asked %q", len(poster), hasKey, asked)
	}
}

func TestLibraryOfAFormat1Vault(t *testing.T) {
	t.Parallel()
	service, m := tmdbtest.Start(t), scripted(t)
	m.env = append(m.env, "BLANKDRIVE_TMDB_URL="+service.URL)
	check(t, os.CopyFS(m.path("remote"), os.DirFS("testdata/vaults/1/remote")))
	m.run("init", "--restore", "--remote", "remote")
	m.run("unlock")
	m.run("upload", m.write("Heat (1995).mkv", []byte("film")))
	contains(t, m.run("library"), "Heat", "1995")
	for _, args := range [][]string{
		{"fetch", "--tmdb-key-file", m.write("key", []byte(tmdbtest.Key))}, {"match", "heat"}, {"correct", "heat", "--year", "1986"},
	} {
		refused := m.try("", append([]string{"library"}, args...)...)
		if contains(t, refused.err, "migrate"); refused.code == 0 {
			t.Errorf("%s succeeded", args[0])
		}
	}
	if asked := service.Requests(); len(asked) > 0 {
		t.Errorf("TMDB was asked %q, though nothing can be kept", asked)
	}
}
