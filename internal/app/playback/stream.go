package playback

import (
	"context"
	"io"
	"slices"
	"time"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/system/ffmpeg"
)

// StreamRequest is what a browser has chosen. A nil track is left out.
type StreamRequest struct {
	Ref
	Start    float64 `json:"start"`
	Video    *Choice `json:"video"`
	Audio    *Choice `json:"audio"`
	Overlay  *int    `json:"overlay"` // a subtitle stream of pictures
	Surround bool    `json:"surround"`
}

// Choice is a stream, and the codec that it is wanted in.
type Choice struct {
	Index int          `json:"index"`
	Codec ffmpeg.Codec `json:"codec"`
}

// Stream writes a file as fragmented MP4, from about the time asked for to its end.
func (s *Service) Stream(ctx context.Context, w io.Writer, in StreamRequest) error {
	f, info, err := s.probed(ctx, in.Ref)
	if err != nil {
		return err
	}
	c := ffmpeg.Conversion{Start: duration(in.Start), Surround: in.Surround, Thorough: info.Thorough}
	valid := in.Video != nil || in.Audio != nil
	if in.Video != nil {
		c.Video, c.VideoCodec = streamOf(info, in.Video.Index, "video"), in.Video.Codec
		valid = c.Video != nil && slices.Contains([]ffmpeg.Codec{ffmpeg.Copy, ffmpeg.H264, ffmpeg.VP9}, c.VideoCodec)
	}
	if in.Audio != nil {
		c.Audio, c.AudioCodec = streamOf(info, in.Audio.Index, "audio"), in.Audio.Codec
		valid = valid && c.Audio != nil && slices.Contains([]ffmpeg.Codec{ffmpeg.Copy, ffmpeg.AAC, ffmpeg.Opus}, c.AudioCodec)
	}
	if in.Overlay != nil {
		c.Overlay = streamOf(info, *in.Overlay, "subtitle")
		valid = valid && c.Overlay != nil && isPictures(*c.Overlay)
	}
	if !valid {
		return errNoTrack
	}
	return explain(ffmpeg.Convert(ctx, f.source, c, w))
}

var errNoTrack = fault.Usage.Errorf("the file has no such track, or it cannot be given in that form")

func streamOf(info ffmpeg.Info, index int, kind string) *ffmpeg.Stream {
	if index < 0 || index >= len(info.Streams) || info.Streams[index].Type != kind {
		return nil
	}
	return &info.Streams[index]
}

// longest bounds the times that a caller gives, in seconds.
const longest = 1e7

func duration(seconds float64) time.Duration {
	return time.Duration(min(max(seconds, 0), longest) * float64(time.Second))
}
