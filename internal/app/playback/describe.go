package playback

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/internal/formats/container"
	"github.com/blankdrive/blankdrive/internal/formats/subtitles"
	"github.com/blankdrive/blankdrive/internal/system/ffmpeg"
	"github.com/blankdrive/blankdrive/vault"
)

// Media is what a player needs to know of a file. Times are in seconds.
type Media struct {
	Ref
	// FFmpeg says whether it is installed. Without it, only the tracks of Matroska and MP4 are known.
	FFmpeg    bool       `json:"ffmpeg"`
	H264      bool       `json:"h264"` // whether ffmpeg can make it
	Format    string     `json:"format"`
	Duration  float64    `json:"duration"`
	Lead      float64    `json:"lead"` // what a conversion adds to every time
	Video     *Track     `json:"video"`
	Audio     []Track    `json:"audio"`
	Subtitles []Subtitle `json:"subtitles"`
	Chapters  []Chapter  `json:"chapters"`
}

// Track is a video or audio stream.
type Track struct {
	Index int    `json:"index"`
	Codec string `json:"codec"`
	// Type is the codec as a browser is asked about it, or "" if none plays it properly.
	Type string `json:"type"`
	// Repackable says that it can go into an MP4 as it is.
	Repackable bool   `json:"repackable"`
	Language   string `json:"language"`
	Title      string `json:"title"`
	Channels   int    `json:"channels"`
	Default    bool   `json:"default"`
}

// Chapter is a named point in a film.
type Chapter struct {
	Start float64 `json:"start"`
	Title string  `json:"title"`
}

// Describe reads a file's header, and looks for subtitles beside it.
func (s *Service) Describe(ctx context.Context, id vault.ID) (Media, error) {
	it, err := s.item(id)
	if err != nil {
		return Media{}, err
	}
	m := Media{Ref: Ref{id, it.Content.ID}, FFmpeg: ffmpeg.Installed(), Lead: ffmpeg.Lead.Seconds(),
		Audio: []Track{}, Subtitles: []Subtitle{}, Chapters: []Chapter{}}
	read := (*openFile).probe
	if !m.FFmpeg {
		read = readHeader
	}
	info, err := read(s.open(it.Content), ctx)
	if err != nil {
		return m, explain(err)
	}
	m.Format, m.Duration = info.Format, info.Duration.Seconds()
	for _, stream := range info.Streams {
		m.add(stream)
	}
	m.H264 = m.FFmpeg && m.Video != nil && ffmpeg.CanEncode(ffmpeg.H264)
	for _, c := range info.Chapters {
		m.Chapters = append(m.Chapters, Chapter{c.Start.Seconds(), c.Title})
	}
	beside, err := s.subtitlesBeside(it.Entry.Title)
	m.Subtitles = append(beside, m.Subtitles...)
	return m, err
}

func readHeader(f *openFile, ctx context.Context) (info ffmpeg.Info, err error) {
	r, err := f.source(ctx)
	if err != nil {
		return info, err
	}
	defer r.Close()
	h, err := container.Read(r)
	if errors.Is(err, container.ErrUnknown) {
		return info, nil
	}
	info.Format, info.Duration = h.Format, h.Duration
	for i, t := range h.Tracks {
		info.Streams = append(info.Streams, ffmpeg.Stream{Index: i, Type: t.Type, Codec: t.Codec})
	}
	return info, err
}

func (m *Media) add(s ffmpeg.Stream) {
	t := Track{Index: s.Index, Codec: s.Codec, Type: browserType(s), Language: subtitles.Language(s.Tags.Language),
		Title: s.Tags.Title, Channels: s.Channels, Default: s.Disposition.Default == 1}
	t.Repackable = slices.Contains([]string{"h264", "hevc", "vp9", "av1", "aac", "ac3", "eac3", "opus", "flac"}, s.Codec)
	switch {
	case s.Type == "video" && s.Disposition.Cover == 0 && m.Video == nil:
		// These formats do not say in which order frames are shown.
		t.Repackable = t.Repackable && (s.BFrames == 0 || m.Format != "avi" && m.Format != "asf" && m.Format != "mpeg")
		m.Video = &t
	case s.Type == "audio":
		m.Audio = append(m.Audio, t)
	case s.Type == "subtitle" && (isText(s) || isPictures(s)):
		m.Subtitles = append(m.Subtitles, Subtitle{Index: s.Index, Language: t.Language, Title: t.Title,
			Default: t.Default, Forced: s.Disposition.Forced == 1, Pictures: isPictures(s)})
	}
}

// browserType spells a codec as RFC 6381 does.
func browserType(s ffmpeg.Stream) string {
	deep := strings.Contains(s.PixelFormat, "p10") || strings.Contains(s.PixelFormat, "p12")
	subsampled := s.PixelFormat == "" || strings.Contains(s.PixelFormat, "420")
	if s.Type == "video" && (s.Interlaced() || !subsampled) {
		return ""
	}
	ifDeep := func(yes, no string) string {
		if deep {
			return yes
		}
		return no
	}
	switch s.Codec {
	case "h264":
		return fmt.Sprintf("avc1.%s00%02x", ifDeep("6e", "64"), min(max(s.Level, 30), 62))
	case "hevc":
		return fmt.Sprintf("hvc1.%s.L%d.B0", ifDeep("2.4", "1.6"), cmp.Or(max(s.Level, 0), 120))
	case "vp9":
		return ifDeep("vp09.02.40.10", "vp09.00.40.08")
	case "av1":
		return "av01.0.08M." + ifDeep("10", "08")
	case "aac":
		return cmp.Or(map[string]string{"xHE-AAC": "mp4a.40.42", "Main": "mp4a.40.1", "LTP": "mp4a.40.4"}[s.Profile], "mp4a.40.2")
	case "ac3":
		return "ac-3"
	case "eac3":
		return "ec-3"
	case "vp8", "theora", "vorbis", "opus", "flac", "mp3", "alac":
		return s.Codec
	}
	return ""
}
