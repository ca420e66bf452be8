package webui

import (
	"bytes"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"golang.org/x/text/encoding/charmap"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/testing/mediatest"
	"github.com/blankdrive/blankdrive/internal/testing/testenv"
	"github.com/blankdrive/blankdrive/vault"
)

const h264 = " -c:v libx264 -preset veryfast -g 50 -pix_fmt yuv420p "

func playerBrowser(t testing.TB, fill func(*app.Session)) (*browser, *app.Session) {
	b, v := unlockedBrowser(t, fill)
	b.withPlayerProbe()
	b.expect("ERR_INCOMPLETE_CHUNKED_ENCODING") // locking cuts what is on its way
	b.expect("status of 401")
	return b, v
}

func (b *browser) withPlayerProbe() {
	eval[bool](b, string(must(os.ReadFile("testdata/player.js"))))
}

// openFilm goes by the list of files, and returns once the film plays.
func (b *browser) openFilm(name string) {
	b.t.Helper()
	b.click("Files", name)
	b.until(`document.querySelector(".player video")?.readyState >= 3 && !film.element().paused`)
}

// doubleTap dates its touches, so that a busy machine does not make two single taps of them.
func (b *browser) doubleTap(x, y float64) {
	began := time.Now()
	for i := range 4 {
		touch := input.DispatchTouchEventParams{Type: "touchEnd", TouchPoints: []*input.TouchPoint{}}
		if i%2 == 0 {
			touch = input.DispatchTouchEventParams{Type: "touchStart", TouchPoints: []*input.TouchPoint{{X: x, Y: y}}}
		}
		touch.Timestamp = input.TimeSinceEpoch(float64(began.UnixMilli()+int64(i)*50) / 1000)
		must(chromedp.Call(b.ctx, input.DispatchTouchEvent, touch))
	}
}

func TestBrowserPlaysCommonFilms(t *testing.T) {
	t.Parallel()
	clock := mediatest.File(t, "clock.mkv", mediatest.Make(t, "clock.mkv", mediatest.Clock+" -t 60"+h264+"-c:a pcm_s16le"))
	// How a film arrives is given only where every build of Chromium has the same codecs.
	films := []struct{ name, options, delivery string }{
		{"plain.mp4", "-c:v copy -c:a aac -movflags faststart", "Playing directly"},
		{"vp9.webm", "-c:v libvpx-vp9 -deadline realtime -cpu-used 8 -c:a libopus -compression_level 0", "Playing directly"},
		{"ac3.mp4", "-c:v copy -c:a ac3 -ar 32000 -af pan=5.1|FC=c0", ""},
		{"dts.mkv", "-c:v copy -c:a dca -strict -2 -b:a 96k -ar 16000", "Sound converted"},
		{"hevc10.mkv", "-s 128x72 -c:v libx265 -preset ultrafast -x265-params log-level=none -pix_fmt yuv420p10le -c:a eac3 -ar 32000", ""},
		{"xvid.avi", "-c:v mpeg4 -q:v 2 -bf 2 -c:a libmp3lame -ar 32000", "Picture and sound converted"},
		{"broadcast.m2ts", "-c:v copy -c:a aac -f mpegts", "Repacked"},
		{"old.wmv", "-c:v wmv2 -q:v 2 -c:a wmav2 -b:a 32k", "Picture and sound converted"},
	}
	cut := map[string]vault.ID{}
	b, v := playerBrowser(t, func(v *app.Session) {
		for _, f := range films {
			data := mediatest.Make(t, f.name, "-i "+clock+" "+f.options)
			if put(t, v, f.name, data); f.name == "plain.mp4" || f.name == "dts.mkv" {
				cut["cut "+f.name] = put(t, v, "cut "+f.name, data[:len(data)/3])
			}
		}
	})
	for _, f := range films {
		b.openFilm(f.name)
		b.until(`Math.abs(film.element().duration - 60) < 1`)
		if faults := eval[string](b, "film.across(50)"); faults != "" {
			t.Errorf("%s: %s", f.name, faults)
		}
		if f.delivery != "" {
			b.click("Speed and more")
			b.see(f.delivery)
			b.press(kb.Escape)
		}
	}

	// A download that broke off plays as far as it goes, and neither counts as watched nor resumes where there is nothing.
	for name, id := range cut {
		b.openFilm(name)
		b.until(`film.element().currentTime = Math.min(45, film.element().duration - 0.5)`)
		b.see("This cannot be played")
		b.until(`/cut short|nothing to play/.test(document.body.innerText)`)
		b.click("Try again")
		b.until(`film.element()?.readyState >= 2 && film.element().currentTime < 25 || probe.find("Start over")`)
		if p := must(v.Playback.Progress())[id]; p.Watched || p.Position > 25 {
			t.Errorf("%s: %+v", name, p)
		}
	}
}

func TestBrowserPlayerControls(t *testing.T) {
	t.Parallel()
	inside := mediatest.File(t, "a.srt", []byte("1\n00:01:09,000 --> 00:01:15,000\n<i>From inside</i> <img src=x>\n"))
	chapters := mediatest.File(t, "a.txt", []byte(";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/1\nSTART=0\nEND=70\ntitle=Harbour\n[CHAPTER]\nTIMEBASE=1/1\nSTART=70\nEND=100\ntitle=Open sea\n"))
	var id vault.ID
	b, v := playerBrowser(t, func(v *app.Session) {
		id = put(t, v, "1 Voyage.mkv", mediatest.Make(t, "a.mkv", mediatest.Clock+" -f lavfi -i sine=2000:r=8000 -i "+inside+" -i "+chapters+
			" -t 100 -map 0 -map 1 -map 2 -map 3 -map_chapters 4"+h264+"-c:a ac3 -ar 32000 -metadata:s:a:1 language=fre -metadata:s:s:0 language=eng"))
		put(t, v, "1 Voyage.ru.srt", must(charmap.Windows1251.NewEncoder().Bytes([]byte("1\r\n00:00:00,000 --> 00:01:00,000\r\nМы выходим в море на рассвете\r\n"))))
		put(t, v, "2 Phone.mp4", mediatest.Turned(mediatest.Make(t, "a.mp4", mediatest.Clock+" -t 30"+h264+"-c:a ac3 -ar 32000")))
	})
	b.withAxe()
	b.openFilm("1 Voyage.mkv")
	b.see("Мы выходим в море")
	b.press(" ")
	b.until(`film.element().paused && film.element().buffered.end(0) < 99`)
	b.click("Subtitles")
	b.inspect("player")
	b.click("css:.choices button:last-child", "WesternWindows-1252")
	b.see("Ìû âûõîäèì")

	b.press("3" + kb.ArrowRight + kb.ArrowRight + kb.ArrowLeft + ">")
	b.until(`Math.round(film.element().currentTime) === 35 && film.element().playbackRate === 1.25`)
	b.doubleTap(1200, 300)
	b.until(`Math.round(film.element().currentTime) === 45 && film.element().paused`)
	b.click("Chapters", "Open sea1:10", "Subtitles", "English")
	b.until(`document.querySelector(".captions .italic")?.textContent === "From inside" && !document.querySelector(".captions img")`)
	b.click("Audio", "FrenchAC-3 Mono", "Play")
	b.until(`film.tone() === 2000 && film.element().currentTime > 70 && film.element().playbackRate === 1.25`)
	b.press("f")
	b.until(`document.querySelector(".player").clientWidth === innerWidth`)
	b.press("f")

	// Locking saves the position of a film that is still playing.
	b.press("4")
	b.until(`film.element().currentTime > 40.5 && film.element().currentTime < 60`)
	b.click("Lock")
	b.unlock(master)
	eventually(t, "the position", func() bool { p := must(v.Playback.Progress())[id]; return p.Position >= 40 && p.Position < 60 })
	b.see("Resumed at 0:")
	b.until(`film.element().readyState >= 3 && film.pictureTime() > 38`)

	b.press(kb.End + kb.ArrowRight)
	b.see("Up next")
	eventually(t, "the mark", func() bool { return must(v.Playback.Progress())[id].Watched })
	b.click("Play next")
	b.until(`film.element().ariaLabel === "2 Phone.mp4" && film.element().videoWidth === 36 && film.element().videoHeight === 64`)
}

func TestBrowserSaysWhatNeedsFFmpeg(t *testing.T) {
	t.Parallel()
	silent, plain := mediatest.Make(t, "a.mkv", mediatest.Clock+" -t 12"+h264+"-c:a dca -strict -2 -b:a 96k -ar 16000"), mediatest.Make(t, "a.mp4", mediatest.Clock+" -t 20"+h264+"-movflags faststart")
	mpv := testenv.Program(t, "mpv")
	b, _ := unlockedBrowser(t, func(v *app.Session) {
		put(t, v, "dts.mkv", silent)
		put(t, v, "plain.mp4", plain)
		put(t, v, "cut.mp4", plain[:len(plain)*4/5])
	}, "PATH="+t.TempDir())
	b.withPlayerProbe()
	b.withAxe()
	b.openFilm("plain.mp4")
	equal(t, "faults", eval[string](b, "film.across(10)"), "")

	b.openFilm("cut.mp4")
	b.until(`film.element().playbackRate = 16`)
	b.see("cut short")

	b.click("Files", "dts.mkv")
	b.see("cannot play its DTS sound")
	b.inspect("player-no-ffmpeg")
	b.click("Link for VLC or mpv")
	b.until(`probe.find("Link")?.value`)
	dir := t.TempDir()
	player := exec.Command(mpv, "--no-config", "--load-scripts=no", "--ytdl=no", "--start=10", "--length=0.5", "--vo=image", "--vo-image-format=png", "--vo-image-outdir="+dir,
		"--ao=pcm", "--ao-pcm-file="+filepath.Join(dir, "sound.wav"), eval[string](b, `probe.find("Link").value`))
	player.Env = sandboxEnv(dir)
	if out, err := player.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	grey, _, _, _ := must(png.Decode(bytes.NewReader(must(os.ReadFile(filepath.Join(dir, "00000001.png")))))).At(5, 5).RGBA()
	equal(t, "mpv's picture, in tens of seconds", (int(grey>>8)*219/255/2+5)/10, 1)
	equal(t, "mpv's sound", slices.ContainsFunc(must(os.ReadFile(filepath.Join(dir, "sound.wav")))[100:], func(b byte) bool { return b != 0 }), true)
}

func TestBrowserMusic(t *testing.T) {
	t.Parallel()
	cover := mediatest.File(t, "a.png", mediatest.Make(t, "a.png", "-f lavfi -i testsrc=s=64x64 -frames:v 1"))
	song := func(name, tone, title, track, more string) []byte {
		return mediatest.Make(t, name, "-f lavfi -i sine="+tone+":r=16000:d=90 "+more,
			"-metadata", "title="+title, "-metadata", "artist=Test Tones", "-metadata", "album=Pure Waves", "-metadata", "track="+track)
	}
	b, v := playerBrowser(t, func(v *app.Session) {
		put(t, v, "Songs/c.mp3", song("a.mp3", "500", "Low", "1", "-i "+cover+" -map 0 -map 1 -c:v copy"))
		put(t, v, "Songs/b.wma", song("a.wma", "1000", "Middle", "2", "-b:a 32k"))
		put(t, v, "Songs/a.m4a", song("a.m4a", "1500", "High", "3", "-c:a alac"))
	})
	b.withAxe()
	b.click("Music")
	b.see("Pure Waves")
	b.until(`document.querySelector(".albums img")?.naturalWidth`)
	b.inspect("music")
	b.click("Pure Waves")
	b.lists(".songs .title", "Low,Middle,High")
	equal(t, "stored tags", len(must(v.Playback.Songs())), 3)
	b.click("Play all")
	b.until(`film.tone() === 500`)

	b.click("All items", "Next song")
	b.until(`film.tone() === 1000 && (film.element().currentTime = 89)`)
	b.until(`film.tone() === 1500`)
	b.click("Repeat", "Next song")
	b.until(`film.tone() === 500`)
	b.click("Shuffle", "Shuffle", "Queue", "Remove Middle")
	b.lists(".queue .title", "Low,High")
	b.inspect("music-queue")
	b.press(kb.Escape)

	b.click("Files", "Songs", "b.wma")
	b.until(`film.tone() === 1000 && (probe.audio = film.element())`)
	b.inspect("music-file")
	b.click("Lock")
	b.until(`probe.audio.paused && !probe.audio.src && !document.body.textContent.includes("Middle")`)
}
