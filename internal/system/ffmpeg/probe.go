package ffmpeg

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Info is what a file holds.
type Info struct {
	Format   string // the demuxer's first name, such as "matroska" or "mov"
	Duration time.Duration
	Tags     Tags
	Streams  []Stream
	Chapters []Chapter
	// Thorough says that a quick look did not find all streams.
	Thorough bool
}

// Tags are the labels of a file, a stream or a chapter.
type Tags struct {
	Title       string `json:"title"`
	Language    string `json:"language"`
	Artist      string `json:"artist"`
	AlbumArtist string `json:"album_artist"`
	Album       string `json:"album"`
	Track       string `json:"track"`
	Disc        string `json:"disc"`
	Date        string `json:"date"`
	Created     string `json:"creation_time"`
}

// Stream is one track, in ffprobe's terms.
type Stream struct {
	Index       int    `json:"index"`
	Type        string `json:"codec_type"` // "video", "audio", "subtitle" and others
	Codec       string `json:"codec_name"`
	Profile     string `json:"profile"`
	Level       int    `json:"level"`
	Width       int    `json:"width"`
	Height      int    `json:"height"`
	PixelFormat string `json:"pix_fmt"`
	Transfer    string `json:"color_transfer"`
	FieldOrder  string `json:"field_order"`
	BFrames     int    `json:"has_b_frames"`
	Channels    int    `json:"channels"`
	Tags        Tags   `json:"tags"`
	Disposition struct {
		Default int `json:"default"`
		Forced  int `json:"forced"`
		Cover   int `json:"attached_pic"`
	} `json:"disposition"`
}

// Interlaced reports whether a video has fields in place of frames.
func (s Stream) Interlaced() bool {
	return slices.Contains([]string{"tt", "bb", "tb", "bt"}, s.FieldOrder)
}

// Chapter is a named point in a film.
type Chapter struct {
	Start time.Duration
	Title string
}

// quickProbe has ffmpeg look at one second of the streams, not five, each of which must be fetched.
func quickProbe() []string { return []string{"-analyzeduration", "1000000", "-fpsprobesize", "3"} }

// Probe reads a file's header, and as little else as it can.
func Probe(ctx context.Context, src Source) (Info, error) {
	info, err := probe(ctx, src, quickProbe())
	if err == nil && info.Unindexed() && slices.ContainsFunc(info.Streams, Stream.unknown) {
		info, err = probe(ctx, src, nil)
		info.Thorough = true
	}
	return info, err
}

// Unindexed reports whether the file is a broadcast or disc stream, which has neither header nor index.
func (i Info) Unindexed() bool { return strings.HasPrefix(i.Format, "mpeg") }

func (s Stream) unknown() bool {
	return s.Type == "video" && s.Width == 0 || s.Type == "audio" && s.Channels == 0
}

func probe(ctx context.Context, src Source, options []string) (Info, error) {
	j := job{program: "ffprobe", input: options, output: []string{"-of", "json", "-show_format", "-show_streams", "-show_chapters"}}
	text, err := j.collect(ctx, src, 16<<20)
	if err != nil {
		return Info{}, err
	}
	var found struct {
		Streams  []Stream
		Chapters []struct {
			Start string `json:"start_time"`
			Tags  Tags
		}
		Format struct {
			Name     string `json:"format_name"`
			Duration string
			Tags     Tags
		}
	}
	if err := json.Unmarshal(text, &found); err != nil {
		return Info{}, fmt.Errorf("%w: %w", ErrUnreadable, err)
	}
	info := Info{Duration: parseSeconds(found.Format.Duration), Tags: found.Format.Tags, Streams: found.Streams}
	info.Format, _, _ = strings.Cut(found.Format.Name, ",")
	for i, c := range found.Chapters {
		info.Chapters = append(info.Chapters, Chapter{parseSeconds(c.Start), cmp.Or(c.Tags.Title, "Chapter "+strconv.Itoa(i+1))})
	}
	return info, nil
}

// parseSeconds returns zero for a time that is unknown.
func parseSeconds(text string) time.Duration {
	d, _ := time.ParseDuration(text + "s")
	return max(d, 0)
}
