package ffmpeg

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"
)

// Codec is what a stream is turned into.
type Codec string

// Copy leaves a stream as it is.
const (
	Copy Codec = "copy"
	H264 Codec = "h264"
	VP9  Codec = "vp9"
	AAC  Codec = "aac"
	Opus Codec = "opus"
)

// Lead is added to every time in a conversion, since MP4 cannot hold the negative ones that many films begin with.
const Lead = 10 * time.Second

// Conversion says which streams of a file go into a fragmented MP4, and from when.
type Conversion struct {
	Start                  time.Duration
	Video, Audio           *Stream
	VideoCodec, AudioCodec Codec
	// Overlay is a subtitle stream of pictures, to be drawn into a video that is converted.
	Overlay *Stream
	// Surround keeps 5.1 channels in converted sound.
	Surround bool
	// Thorough looks longer for the streams, as Probe had to.
	Thorough bool
}

// Convert writes the file from about c.Start to its end, as fast as w takes it. Times stay those of
// the whole file, plus Lead, so a player can go to an exact time whichever key frame comes first.
func Convert(ctx context.Context, src Source, c Conversion, w io.Writer) error {
	j := job{program: "ffmpeg", out: w, input: append(seek(c.Start), "-copyts", "-start_at_zero", "-fflags", "+genpts")}
	if !c.Thorough {
		j.input = append(j.input, quickProbe()...)
	}
	if c.Video != nil {
		if c.VideoCodec == Copy {
			j.input = append(j.input, "-noaccurate_seek")
		}
		options, err := c.videoOptions()
		if err != nil {
			return err
		}
		j.output = options
	}
	if c.Audio != nil {
		j.output = append(j.output, c.audioOptions()...)
	}
	j.output = append(j.output, "-map_metadata", "-1", "-map_chapters", "-1", "-max_muxing_queue_size", "4096", "-strict", "experimental",
		"-output_ts_offset", seconds(Lead), "-avoid_negative_ts", "disabled", "-use_editlist", "0",
		"-movflags", "empty_moov+delay_moov+default_base_moof+frag_discont+skip_trailer", "-frag_duration", "500000", "-f", "mp4", "pipe:1")
	return j.run(ctx, src)
}

func (c Conversion) videoOptions() ([]string, error) {
	if c.VideoCodec == Copy {
		options := []string{"-map", stream(c.Video.Index), "-c:v", "copy"}
		if c.Video.Codec == "hevc" {
			options = append(options, "-tag:v", "hvc1") // the only one that Safari takes
		}
		return options, nil
	}
	encoder := videoEncoder(c.VideoCodec)
	if encoder == nil {
		return nil, fmt.Errorf("this ffmpeg has no encoder for %s", c.VideoCodec)
	}
	return append([]string{"-filter_complex", c.filters(), "-map", "[v]", frameModeOption(), "vfr", "-g", "96"}, encoder...), nil
}

// filters make a progressive 8-bit picture that fits Full HD, since a processor converts no more in time.
func (c Conversion) filters() string {
	v := c.Video
	graph := "[" + stream(v.Index) + "]"
	if v.Interlaced() {
		graph += "yadif,"
	}
	const fit = "min(1,1920/max(iw,ih))"
	graph += "scale=w='2*ceil(iw*" + fit + "/2)':h='2*ceil(ih*" + fit + "/2)':flags=bilinear,"
	if (v.Transfer == "smpte2084" || v.Transfer == "arib-std-b67") && slices.Contains(filters(), "zscale") {
		graph += "zscale=tin=" + v.Transfer + ":pin=bt2020:min=bt2020nc:t=linear:npl=100,format=gbrpf32le,zscale=p=bt709," +
			"tonemap=hable:desat=0,zscale=t=bt709:m=bt709:r=tv,"
	}
	graph += "format=yuv420p"
	if c.Overlay != nil {
		width := min(v.Width, 1920)
		graph += fmt.Sprintf("[film];[%s]scale=%d:-2[text];[film][text]overlay=y=H-h:eof_action=pass", stream(c.Overlay.Index), width)
	}
	return graph + "[v]"
}

func (c Conversion) audioOptions() []string {
	options := []string{"-map", stream(c.Audio.Index), "-c:a"}
	if c.AudioCodec == Copy {
		if c.Audio.Codec == "aac" {
			return append(options, "copy", "-bsf:a", "aac_adtstoasc")
		}
		return append(options, "copy")
	}
	layout, rate := "stereo", "256k"
	if c.Surround && c.Audio.Channels >= 6 {
		layout, rate = "5.1", "512k"
	}
	switch {
	case c.AudioCodec == AAC:
		options = append(options, "aac", "-aac_coder", "fast")
	case slices.Contains(encoders(), "libopus"):
		options = append(options, "libopus")
	default:
		options, layout = append(options, "opus"), "stereo"
	}
	// async fills gaps in the sound, which would otherwise pull it ahead of the picture.
	return append(options, "-b:a", rate, "-af", "aresample=48000:async=1,aformat=channel_layouts="+layout)
}
