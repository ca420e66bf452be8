package webui

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/blankdrive/blankdrive/internal/testing/drivetest"
	"github.com/blankdrive/blankdrive/internal/testing/mediatest"
)

const untilSeeked = `(async () => {
	const video = film.element(), began = performance.now();
	video.currentTime = %f * video.duration;
	await new Promise((done) => video.addEventListener("seeked", done, { once: true }));
	return performance.now() - began;
})()`

// BenchmarkPlay measures on the line how long the first frame and a seek take, in
// 30 minutes of Full HD at 6 Mbit/s, or 1.4 GB, with a key frame every 5 seconds.
func BenchmarkPlay(b *testing.B) {
	scene := mediatest.File(b, "scene.mkv", mediatest.Make(b, "scene.mkv", "-f lavfi -i testsrc2=s=1920x1080:r=24 -t 10 -c:v libx264 -preset superfast -g 120 -b:v 6M"))
	// The sound repeats at another period than the picture, so that no piece of the film is stored or cached twice.
	sound := mediatest.File(b, "sound.mkv", mediatest.Make(b, "sound.mkv", "-f lavfi -i anoisesrc -t 17.93 -map 0 -map 0 -c:a:0 aac -c:a:1 ac3 -ac:a:1 6"))
	for _, c := range []struct{ name, sound string }{{"direct.mp4", "0"}, {"ac3.mkv", "1"}, {"ac3.mp4", "1"}, {"ac3.m2ts", "1"}} {
		b.Run(c.name, func(b *testing.B) {
			tab := openBrowser(b)
			v := createVault(b, tab.home)
			useDrive(b, v, tab.drive)
			put(b, v, c.name, mediatest.Make(b, c.name, "-stream_loop -1 -i "+scene+" -stream_loop -1 -i "+sound+" -t 1800 -map 0 -map 1:"+c.sound+" -c copy"))
			check(b, v.Remote.QuickSync(b.Context()))
			tab.drive.SetLimits(drivetest.Line)
			tab.do(chromedp.Navigate(tab.address))
			tab.unlock(master)
			tab.withPlayerProbe()
			tab.click("Files")
			x, y := tab.point(c.name)
			began := time.Now()
			tab.do(chromedp.MouseClickXY(x, y))
			tab.until(`document.querySelector(".player video")?.readyState >= 2`)
			first := time.Since(began)
			var seeks []float64
			for i := 1; b.Loop(); i++ {
				time.Sleep(time.Second)
				seeks = append(seeks, eval[float64](tab, fmt.Sprintf(untilSeeked, float64(i*379%887)/1000)))
			}
			slices.Sort(seeks)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(first.Milliseconds()), "first-frame-ms")
			b.ReportMetric(seeks[len(seeks)/2], "seek-median-ms")
			b.ReportMetric(seeks[len(seeks)-1], "seek-worst-ms")
		})
	}
}
