package ffmpeg

import (
	"slices"
	"strings"
	"sync"
)

func videoEncoder(codec Codec) []string {
	choices := map[Codec][]string{
		H264: {"libx264 -preset superfast -crf 21 -maxrate 16M -bufsize 16M", "libopenh264 -b:v 8M", "h264_videotoolbox -b:v 8M", "h264_mf -b:v 8M"},
		VP9:  {"libvpx-vp9 -deadline realtime -cpu-used 8 -row-mt 1 -crf 30 -b:v 8M"},
	}
	for _, choice := range choices[codec] {
		if options := strings.Fields(choice); slices.Contains(encoders(), options[0]) {
			return append([]string{"-c:v"}, options...)
		}
	}
	return nil
}

// CanEncode reports whether the installed ffmpeg can make video of this kind.
func CanEncode(codec Codec) bool { return videoEncoder(codec) != nil }

var (
	encoders = sync.OnceValue(func() []string { return listed("-encoders") })
	filters  = sync.OnceValue(func() []string { return listed("-filters") })
)

// frameModeOption was renamed in ffmpeg 5.1, and its old name is gone since.
var frameModeOption = sync.OnceValue(func() string {
	if strings.Contains(ask("-h", "long"), "-fps_mode") {
		return "-fps_mode"
	}
	return "-vsync"
})

// ask returns what ffmpeg says about itself, or nothing if it does not run.
func ask(question ...string) string {
	cmd := command("ffmpeg", append([]string{"-hide_banner"}, question...))
	cmd.Env = environ()
	text, _ := cmd.Output()
	return string(text)
}

// listed returns the names in one of ffmpeg's tables, each of which follows a column of flags.
func listed(table string) (names []string) {
	for line := range strings.Lines(ask(table)) {
		if words := strings.Fields(line); len(words) > 2 {
			names = append(names, words[1])
		}
	}
	return names
}
