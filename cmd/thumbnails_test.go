//go:build unix

package cmd_test

import (
	"encoding/json"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/previews"
	"github.com/blankdrive/blankdrive/internal/testing/mediatest"
	"github.com/blankdrive/blankdrive/internal/testing/phototest"
)

func (m *machine) photo(name string, seed uint64) {
	m.write(name, phototest.JPEG(phototest.Quarters(90, 60, seed), 1, time.Unix(1e9, 0)))
}

func (m *machine) thumbnails(made, had, skipped int, args ...string) (r previews.Result) {
	m.t.Helper()
	out := m.run(append([]string{"thumbnails", "--json"}, args...)...)
	check(m.t, json.Unmarshal([]byte(out), &r))
	if r.Made != made || r.Had != had || len(r.Skipped) != skipped {
		m.t.Fatalf("got %s, want %d made, %d had and %d skipped", out, made, had, skipped)
	}
	return r
}

func TestThumbnailsAheadOfTime(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	m.photo("script/a.jpg", 1)
	m.write("script/bomb.gif", []byte("GIF89a\xff\xff\xff\xff\x00\x00\x00"))
	m.run("upload", "script")
	if r := m.thumbnails(1, 0, 1); !strings.Contains(r.Skipped[0].Reason, "128 megapixels") {
		t.Errorf("skipped %v", r.Skipped)
	}
	m.thumbnails(0, 2, 0)

	m.photo("asked/b.jpg", 2)
	m.run("upload", "asked", "--thumbnails")
	m.thumbnails(0, 1, 0, "asked")

	m.photo("typed/c.jpg", 3)
	m.onTerminal("upload", "typed").ends(0)
	m.thumbnails(0, 1, 0, "typed/")

	m.photo("declined/d.jpg", 4)
	m.onTerminal("upload", "declined", "--thumbnails=false").ends(0)
	m.thumbnails(1, 0, 0, "declined")

	if got := m.try("", "thumbnails", "typo"); got.code != 4 {
		t.Errorf("a folder that is not there gave %+v", got)
	}
	for _, args := range [][]string{{"list", "--json"}, {"tree"}, {"versions", "script"}, {"trash", "list"}, {"export", "-o", "-", "--format", "json"}} {
		if out := m.try("", args...).out; strings.Contains(out, "thumbnail") {
			t.Errorf("%v shows a thumbnail:\n%s", args, out)
		}
	}
}

func TestStillsNeedFFmpeg(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	m.write("clips/a.mp4", mediatest.Make(t, "a.mp4", "-f lavfi -i testsrc=s=64x36:r=5:d=2 -pix_fmt yuv420p -metadata creation_time=2020-05-06T07:08:09Z"))
	m.write("clips/b.avif", mediatest.Make(t, "b.avif", "-f lavfi -i testsrc=s=64x36 -frames:v 1 -cpu-used 8"))
	m.write("clips/list.mkv", []byte("#EXTM3U\n"))
	m.run("upload", "clips")

	with := m.env
	m.env = m.envWith("PATH=" + strings.Split(os.Getenv("PATH"), string(os.PathListSeparator))[0]) // only this program
	if r := m.thumbnails(0, 0, 3); !strings.Contains(r.Skipped[0].Reason, "ffmpeg is not installed") {
		t.Errorf("skipped %v", r.Skipped)
	}
	m.env = with
	m.thumbnails(2, 0, 1)
}
