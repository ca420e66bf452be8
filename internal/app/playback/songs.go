package playback

import (
	"cmp"
	"context"
	"errors"
	"math"

	"golang.org/x/sync/errgroup"

	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/tags"
	"github.com/blankdrive/blankdrive/internal/system/ffmpeg"
	"github.com/blankdrive/blankdrive/vault"
)

const (
	songKind = "song"
	maxSongs = 256
)

// Song is an audio file's tags, and its length in seconds.
type Song struct {
	Title       string `json:"title,omitempty"`
	Artist      string `json:"artist,omitempty"`
	AlbumArtist string `json:"album_artist,omitempty"`
	Album       string `json:"album,omitempty"`
	Year        int    `json:"year,omitempty"`
	Disc        int    `json:"disc,omitempty"`
	Track       int    `json:"track,omitempty"`
	Duration    int    `json:"duration,omitempty"`
}

// Songs returns the tags that any device has read, of files that have not changed since.
func (s *Service) Songs() (map[vault.ID]Song, error) {
	songs := map[vault.ID]Song{}
	return songs, s.db.View(func(tx *vault.Tx) error {
		var states []vault.State
		err := tx.EachState(songKind, func(state vault.State) error {
			states = append(states, state)
			return nil
		})
		for _, state := range states {
			it, err := tx.Item(state.Entry)
			if errors.Is(err, vault.ErrNoEntry) || err == nil && files.CheckReadable(it.Content) != nil {
				continue
			} else if err != nil {
				return err
			}
			if song, known := factOf[Song](state, it); known {
				songs[state.Entry] = song
			}
		}
		return err
	})
}

// ReadSongs reads the tags of some files and stores them. It leaves out a file that is gone or damaged.
func (s *Service) ReadSongs(ctx context.Context, ids []vault.ID) (map[vault.ID]Song, error) {
	if len(ids) > maxSongs {
		return nil, fault.Usage.Errorf("the limit is %d songs at a time", maxSongs)
	}
	items, found, read := make([]vault.Item, len(ids)), make([]Song, len(ids)), make([]bool, len(ids))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(8)
	for i, id := range ids {
		group.Go(func() (err error) {
			if items[i], err = s.item(id); err == nil {
				found[i], err = s.readSong(ctx, items[i].Content)
			}
			if read[i] = err == nil; errors.Is(err, fault.NoMatch) || errors.Is(err, fault.Damaged) || errors.Is(err, fault.Usage) {
				return nil
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	songs := map[vault.ID]Song{}
	return songs, s.db.Update(func(tx *vault.Tx) (err error) {
		for i, id := range ids {
			if !read[i] {
				continue
			}
			// A device that has ffmpeg may still make something of a file that gave nothing here.
			if songs[id] = found[i]; s.Shared() && (found[i] != Song{} || ffmpeg.Installed()) {
				err = errors.Join(err, setAboutContent(tx, songKind, items[i], found[i]))
			}
		}
		return err
	})
}

func (s *Service) readSong(ctx context.Context, c *vault.Content) (Song, error) {
	r, err := s.files.Open(ctx, c)
	if err != nil {
		return Song{}, err
	}
	defer r.Close()
	t, err := tags.Read(r)
	if err == nil && (t.Title == "" || t.Duration == 0) && ffmpeg.Installed() {
		var info ffmpeg.Info
		if info, err = ffmpeg.Probe(ctx, s.source(c)); errors.Is(err, ffmpeg.ErrUnreadable) {
			err = nil
		}
		if t.Duration = cmp.Or(t.Duration, info.Duration); t.Title == "" {
			p := info.Tags
			t.Title, t.Artist, t.AlbumArtist = p.Title, cmp.Or(t.Artist, p.Artist), cmp.Or(t.AlbumArtist, p.AlbumArtist)
			t.Album, t.Year = cmp.Or(t.Album, p.Album), cmp.Or(t.Year, tags.Number(p.Date))
			t.Disc, t.Track = cmp.Or(t.Disc, tags.Number(p.Disc)), cmp.Or(t.Track, tags.Number(p.Track))
		}
	}
	return Song{short(t.Title), short(t.Artist), short(t.AlbumArtist), short(t.Album), t.Year, t.Disc, t.Track, int(math.Round(t.Duration.Seconds()))}, err
}

// short keeps four tags within a State, however JSON escapes them.
func short(text string) string {
	letters := []rune(text)
	return string(letters[:min(len(letters), 150)])
}
