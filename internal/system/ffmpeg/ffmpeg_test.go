package ffmpeg

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image/jpeg"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"testing/iotest"
	"time"

	"github.com/blankdrive/blankdrive/internal/testing/mediatest"
)

type memoryFile struct {
	io.Reader
	io.Seeker
}

func (memoryFile) Close() error { return nil }

func source(data []byte) Source {
	return func(context.Context) (io.ReadSeekCloser, error) {
		r := bytes.NewReader(data)
		return memoryFile{r, r}, nil
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestProbeStillAndSubtitles(t *testing.T) {
	t.Parallel()
	lines := mediatest.File(t, "a.srt", []byte("1\n00:00:01,000 --> 00:00:02,000\nEarly\n\n2\n00:00:31,500 --> 00:00:33,000\nMiddle\n"))
	film := source(mediatest.Make(t, "a.mkv", mediatest.Clock, "-i", lines, "-t", "60", "-c:v", "libx264", "-g", "10", "-c:a", "ac3", "-ar", "32000", "-metadata", "title=Clock"))
	info, err := Probe(t.Context(), film)
	check(t, err)
	if info.Format != "matroska" || info.Duration.Round(time.Second) != time.Minute || len(info.Streams) != 3 || info.Streams[1].Codec != "ac3" || info.Tags.Title != "Clock" {
		t.Fatalf("%+v", info)
	}

	still, err := Still(t.Context(), film, 40500*time.Millisecond, 32)
	check(t, err)
	picture, err := jpeg.Decode(bytes.NewReader(still))
	check(t, err)
	grey, _, _, _ := picture.At(5, 5).RGBA()
	if at := float64(grey>>8) * 219 / 255 / 2; picture.Bounds().Dx() != 32 || picture.Bounds().Dy() != 18 || at < 38 || at > 42 {
		t.Errorf("the still is %v, from second %.1f", picture.Bounds(), at)
	}

	script, err := Subtitles(t.Context(), film, info.Streams[0], info.Streams[2], 25*time.Second, 40*time.Second)
	check(t, err)
	if text := string(script); !strings.Contains(text, "0:00:31.5") || !strings.Contains(text, "Middle") || strings.Contains(text, "Early") {
		t.Error(text)
	}
}

func TestStillOfPicturesAndCovers(t *testing.T) {
	t.Parallel()
	const red = "-f lavfi -i color=red:s=80x40 -frames:v 1"
	cover := mediatest.File(t, "a.png", mediatest.Make(t, "a.png", red))
	for name, data := range map[string][]byte{
		"tiff":  mediatest.Make(t, "a.tiff", red),
		"cover": mediatest.Make(t, "a.mp3", "-f lavfi -i sine=d=1", "-i", cover, "-map", "0", "-map", "1", "-c:v", "copy"),
	} {
		still, err := Still(t.Context(), source(data), 0, 0)
		check(t, err)
		if size, err := jpeg.DecodeConfig(bytes.NewReader(still)); err != nil || size.Width != 80 {
			t.Errorf("%s: %+v, %v", name, size, err)
		}
	}
}

func TestFileCannotNameAnother(t *testing.T) {
	t.Parallel()
	segment := mediatest.Make(t, "a.ts", mediatest.Clock+" -t 1")
	var contacts atomic.Int32
	other := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(segment) }))
	other.Config.ConnState = countConnections(&contacts)
	other.Start()
	defer other.Close()
	path := mediatest.File(t, "private.ts", segment)

	for _, target := range []string{other.URL + "/a.ts", "tcp://" + other.Listener.Addr().String(), "file:" + path} {
		for name, text := range map[string]string{
			"hls":    "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXT-X-MEDIA-SEQUENCE:0\n#EXTINF:1,\n%s\n#EXT-X-ENDLIST\n",
			"concat": "ffconcat version 1.0\nfile '%s'\n",
			"dash": `<?xml version="1.0"?><MPD xmlns="urn:mpeg:dash:schema:mpd:2011" profiles="urn:mpeg:dash:profile:isoff-on-demand:2011" type="static" mediaPresentationDuration="PT1S">` +
				`<Period><AdaptationSet mimeType="video/mp4"><Representation id="1" bandwidth="1"><BaseURL>%s</BaseURL></Representation></AdaptationSet></Period></MPD>`,
			"vobsub": "# VobSub index file, v7\n# %s\nid: en, index: 0\n",
		} {
			if _, err := Still(t.Context(), source(fmt.Appendf(nil, text, target)), 0, 0); !errors.Is(err, ErrUnreadable) {
				t.Errorf("%s naming %s: %v", name, target, err)
			}
		}
	}
	if contacts.Load() > 0 {
		t.Error("ffmpeg contacted the other server")
	}
}

// ffmpeg takes an image pattern from the address, which is never the file's, or from a script in the file.
func TestFileCannotNameImages(t *testing.T) {
	t.Parallel()
	picture := mediatest.Make(t, "a.png", "-f lavfi -i testsrc=s=16x16 -frames:v 1")
	dir := filepath.Dir(mediatest.File(t, "private1.png", picture))
	for _, pattern := range []string{"private%d.png", "*.png"} {
		for _, script := range []string{"ffconcat version 1.0\nfile 'file:%s'\noption pattern_type glob_sequence\n", "movie=%s", "%s"} {
			text := fmt.Appendf(nil, script, filepath.Join(dir, pattern))
			if _, err := Still(t.Context(), source(text), 0, 0); !errors.Is(err, ErrUnreadable) {
				t.Errorf("%s: %v", text, err)
			}
		}
	}
	asImages := func(format string) error {
		j := job{program: "ffprobe", input: []string{"-f", format}}
		_, err := j.collect(t.Context(), source(picture), 1<<20)
		return err
	}
	check(t, asImages("png_pipe"))
	if err := asImages("image2"); !errors.Is(err, ErrUnreadable) || !strings.Contains(err.Error(), "not opened") {
		t.Errorf("the reader of patterns: %v", err)
	}
}

func TestFeedServesOnlyItsFileToItsProgram(t *testing.T) {
	t.Parallel()
	f, err := startFeed(t.Context(), source([]byte("film")))
	check(t, err)
	defer f.close()
	status := func(proxy, address string) int {
		through, err := url.Parse(proxy)
		check(t, err)
		client := http.Client{Transport: &http.Transport{Proxy: http.ProxyURL(through), DisableKeepAlives: true}}
		answer, err := client.Get(address)
		check(t, err)
		answer.Body.Close()
		return answer.StatusCode
	}
	got := [...]int{status(f.proxy(), f.address()), status("http://"+f.host, f.address()), status("http://feed:guess@"+f.host, f.address()), status(f.proxy(), f.address()+"2")}
	if got != [...]int{200, 407, 407, 403} {
		t.Error(got)
	}
}

func TestFailureOfTheSourceIsNotTheEndOfTheFilm(t *testing.T) {
	t.Parallel()
	film, lost := mediatest.Make(t, "a.mkv", mediatest.Clock+" -t 20 -c:a flac"), errors.New("the remote is away")
	broken := func(context.Context) (io.ReadSeekCloser, error) {
		r := bytes.NewReader(film)
		return memoryFile{io.MultiReader(io.LimitReader(r, int64(len(film)/2)), iotest.ErrReader(lost)), r}, nil
	}
	if err := Convert(t.Context(), broken, Conversion{Audio: &Stream{Index: 1}, AudioCodec: AAC}, io.Discard); !errors.Is(err, lost) {
		t.Error(err)
	}
}

func TestRunningProgramShowsNoSecretAndEndsWithItsContext(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("this test reads /proc")
	}
	film := mediatest.Make(t, "a.wav", "-f lavfi -i anoisesrc=d=30")
	report := filepath.Join(t.TempDir(), "report.log")
	t.Setenv("FFREPORT", "file="+report)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r, w := io.Pipe()
	ended := make(chan error)
	go func() {
		err := Convert(ctx, source(film), Conversion{Audio: &Stream{}, AudioCodec: AAC}, w)
		w.Close()
		ended <- err
	}()
	_, err := r.Read(make([]byte, 1))
	check(t, err)

	child := ownChild(t)
	read := func(name string) string {
		text, err := os.ReadFile(filepath.Join(child, name))
		check(t, err)
		return strings.Join(strings.Fields(string(text)), " ")
	}
	if line := read("cmdline"); !strings.Contains(line, "/source") || strings.Contains(line, "feed:") {
		t.Errorf("the command line is %q", line)
	}
	if !strings.Contains(read("limits"), "Max core file size 0 0") {
		t.Error("it may dump core")
	}
	cancel()
	r.Close()
	if err := <-ended; !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
	for _, gone := range []string{child, report} {
		if _, err := os.Stat(gone); err == nil {
			t.Error(gone, "exists")
		}
	}
}

// ownChild returns the folder in /proc of the one program that this test has running.
func ownChild(t *testing.T) string {
	all, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, path := range all {
		stat, _ := os.ReadFile(path)
		if words := strings.Fields(string(stat)); len(words) > 3 && words[3] == fmt.Sprint(os.Getpid()) {
			return filepath.Dir(path)
		}
	}
	t.Fatal("ffmpeg is not running")
	return ""
}

func countConnections(n *atomic.Int32) func(net.Conn, http.ConnState) {
	return func(net.Conn, http.ConnState) { n.Add(1) }
}
