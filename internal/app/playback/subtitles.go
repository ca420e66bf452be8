package playback

import (
	"bytes"
	"context"
	"errors"
	"path"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/medianames"
	"github.com/blankdrive/blankdrive/internal/formats/subtitles"
	"github.com/blankdrive/blankdrive/internal/system/ffmpeg"
	"github.com/blankdrive/blankdrive/vault"
)

// Subtitle is a file beside a film, or else a stream in it.
type Subtitle struct {
	File     vault.ID `json:"file,omitzero"`
	Index    int      `json:"index"`
	Language string   `json:"language"`
	Title    string   `json:"title"`
	Default  bool     `json:"default"`
	Forced   bool     `json:"forced"`
	Pictures bool     `json:"pictures"`
}

func isText(s ffmpeg.Stream) bool {
	return slices.Contains([]string{"subrip", "ass", "ssa", "webvtt", "mov_text", "text"}, s.Codec)
}

func isPictures(s ffmpeg.Stream) bool {
	return slices.Contains([]string{"hdmv_pgs_subtitle", "dvd_subtitle", "dvb_subtitle"}, s.Codec)
}

func isSubtitleFile(name string) bool {
	return slices.Contains([]string{".srt", ".vtt", ".ass", ".ssa"}, strings.ToLower(path.Ext(name)))
}

func stem(name string) string { return strings.TrimSuffix(name, path.Ext(name)) }

func isFilm(e *vault.Summary) bool { return medianames.IsVideo(e.Title, e.Stat.Size) }

func (s *Service) subtitlesBeside(film string) ([]Subtitle, error) {
	folder, name := path.Split(film)
	near, err := s.db.Summaries(vault.FilesUnder(strings.TrimSuffix(folder, "/")), func(e *vault.Summary) bool {
		return e.Stat.Kind == vault.Regular && (isSubtitleFile(e.Title) || isFilm(e))
	})
	var others []string
	for _, e := range near {
		if dir, other := path.Split(e.Title); dir == folder && other != name && isFilm(&e) {
			others = append(others, stem(other))
		}
	}
	found := []Subtitle{}
	for _, e := range near {
		if !isSubtitleFile(e.Title) {
			continue
		}
		if label, ok := subtitleLabel(strings.TrimPrefix(e.Title, folder), stem(name), others); ok {
			found = append(found, Subtitle{File: e.ID, Language: subtitles.Language(label), Title: label, Forced: strings.Contains(strings.ToLower(label), "forced")})
		}
	}
	return found, err
}

// subtitleLabel says whether a file, given by its path from the film's folder, belongs to
// the film, and returns what its name adds. Others are the other films in that folder.
func subtitleLabel(file, film string, others []string) (label string, ok bool) {
	parts := strings.Split(stem(file), "/")
	if len(parts) > 1 && !slices.Contains([]string{"subs", "sub", "subtitles", "subtitle"}, strings.ToLower(parts[0])) {
		return "", false
	}
	name := parts[len(parts)-1]
	if len(parts) == 3 && strings.EqualFold(parts[1], film) {
		return name, true
	}
	if label, ok = afterName(name, film); ok {
		return label, !slices.ContainsFunc(others, func(other string) bool {
			_, theirs := afterName(name, other)
			return theirs && len(other) > len(film)
		})
	}
	return name, len(parts) < 3 && !slices.ContainsFunc(others, func(other string) bool { return !strings.Contains(strings.ToLower(other), "sample") })
}

// afterName returns what follows prefix in name, unless that goes on in the middle of a word or number.
func afterName(name, prefix string) (rest string, ok bool) {
	if len(name) < len(prefix) || !strings.EqualFold(name[:len(prefix)], prefix) {
		return "", false
	}
	rest = name[len(prefix):]
	next, _ := utf8.DecodeRuneInString(rest)
	return strings.Trim(rest, " ._-"), !unicode.IsLetter(next) && !unicode.IsDigit(next)
}

const (
	encodingKind = "subtitle-encoding"
	maxSubtitles = 32 << 20
)

// Script is the cues of a subtitle file, and the encoding in which it was read.
type Script struct {
	Cues      []subtitles.Cue      `json:"cues"`
	Encoding  string               `json:"encoding"`
	Encodings []subtitles.Encoding `json:"encodings"`
}

// SubtitleFile reads a stored subtitle file. A given encoding corrects the guess, and is remembered for that file.
func (s *Service) SubtitleFile(ctx context.Context, id vault.ID, language, encoding string) (Script, error) {
	it, err := s.item(id)
	if err != nil {
		return Script{}, err
	}
	if it.Content.Stat.Size > maxSubtitles {
		return Script{}, fault.Usage.Errorf("the subtitles are larger than the limit of 32 MiB")
	}
	var data bytes.Buffer
	if err := s.files.Copy(ctx, &data, it.Content, 0, -1); err != nil {
		return Script{}, err
	}
	corrected := encoding != ""
	if !corrected {
		if encoding, _, err = aboutContent[string](s, encodingKind, it); err != nil {
			return Script{}, err
		}
	}
	text, used, err := subtitles.Decode(data.Bytes(), encoding, language)
	if err != nil {
		return Script{}, err
	}
	script := Script{subtitles.Parse(text), used, subtitles.Encodings()}
	if len(script.Cues) == 0 {
		return script, fault.Usage.Errorf("%q has no subtitles that can be read as %s", path.Base(it.Entry.Title), used)
	}
	if corrected {
		err = s.db.Update(func(tx *vault.Tx) error { return setAboutContent(tx, encodingKind, it, used) })
	}
	if errors.Is(err, vault.ErrNeedsMigration) {
		return script, nil
	}
	return script, err
}

// SubtitleWindow names a stretch of a subtitle stream in a film.
type SubtitleWindow struct {
	Ref
	Video int     `json:"video"`
	Index int     `json:"index"`
	From  float64 `json:"from"`
	To    float64 `json:"to"`
}

// SubtitlesIn returns at least the cues that begin in a window, and reads little else of the film.
func (s *Service) SubtitlesIn(ctx context.Context, in SubtitleWindow) ([]subtitles.Cue, error) {
	f, info, err := s.probed(ctx, in.Ref)
	if err != nil {
		return nil, err
	}
	video, text := streamOf(info, in.Video, "video"), streamOf(info, in.Index, "subtitle")
	if video == nil || text == nil || !isText(*text) {
		return nil, errNoTrack
	}
	script, err := ffmpeg.Subtitles(ctx, f.source, *video, *text, duration(in.From), duration(in.To))
	return subtitles.Parse(string(script)), explain(err)
}
