package webui

import (
	"net/http"

	"github.com/blankdrive/blankdrive/internal/app/playback"
	"github.com/blankdrive/blankdrive/internal/app/remotes"
	"github.com/blankdrive/blankdrive/internal/formats/subtitles"
	"github.com/blankdrive/blankdrive/vault"
)

type mediaRequest struct {
	ID vault.ID `json:"id"`
}

// describeMedia pulls meanwhile, so that a film goes on from where another device has just left it.
func describeMedia(c *call, in mediaRequest) (playback.Media, error) {
	pulled := make(chan struct{})
	go func() {
		defer close(pulled)
		c.vault.Remote.Refresh(c.ctx, remotes.JustNow)
	}()
	defer func() { <-pulled }()
	media, err := c.vault.Playback.Describe(c.ctx, in.ID)
	if err == nil {
		c.vault.Files.NoteDownload(in.ID, "console playback")
	}
	return media, err
}

// streamMedia runs ffmpeg for as long as the page keeps the request open.
func streamMedia(c *call) error {
	in, err := readJSON[playback.StreamRequest](c)
	if err != nil {
		return err
	}
	defer c.cutOnLock()()
	b := &body{call: c, begin: func() { c.w.Header().Set("Content-Type", "application/octet-stream") }}
	err = c.vault.Playback.Stream(c.ctx, flushed{b}, in)
	if err != nil && b.started {
		panic(http.ErrAbortHandler) // the page asks again from there, and then gets the reason
	}
	return err
}

// flushed sends the end of a fragment without waiting for the next.
type flushed struct{ body *body }

func (f flushed) Write(p []byte) (int, error) {
	n, err := f.body.Write(p)
	if err == nil {
		err = http.NewResponseController(f.body.call.w).Flush()
	}
	return n, err
}

type subtitleFileRequest struct {
	File     vault.ID `json:"file"`
	Language string   `json:"language"`
	Encoding string   `json:"encoding"`
}

func subtitleFile(c *call, in subtitleFileRequest) (playback.Script, error) {
	return c.vault.Playback.SubtitleFile(c.ctx, in.File, in.Language, in.Encoding)
}

func subtitleWindow(c *call, in playback.SubtitleWindow) ([]subtitles.Cue, error) {
	return c.vault.Playback.SubtitlesIn(c.ctx, in)
}

type progressAnswer struct {
	Entries map[vault.ID]playback.Progress `json:"entries"`
	Shared  bool                           `json:"shared"`
}

func listProgress(c *call) (progressAnswer, error) {
	entries, err := c.vault.Playback.Progress()
	return progressAnswer{entries, c.vault.Playback.Shared()}, err
}

type positionRequest struct {
	ID       vault.ID `json:"id"`
	Position float64  `json:"position"`
	Duration float64  `json:"duration"`
	// A pause is saved, and goes out with the next round. Leaving is pushed at once.
	Paused bool `json:"paused"`
	Left   bool `json:"left"`
}

func reportPosition(c *call, in positionRequest) (playback.Progress, error) {
	if in.Left {
		defer c.session.syncer.soon()
	}
	return c.vault.Playback.Report(in.ID, in.Position, in.Duration, in.Paused || in.Left)
}

type watchedRequest struct {
	IDs     []vault.ID `json:"ids"`
	Watched bool       `json:"watched"`
}

func setWatched(c *call, in watchedRequest) (done, error) {
	return done{}, c.vault.Playback.SetWatched(in.IDs, in.Watched)
}

func listSongs(c *call) (map[vault.ID]playback.Song, error) { return c.vault.Playback.Songs() }

type songsRequest struct {
	IDs []vault.ID `json:"ids"`
}

func readSongs(c *call, in songsRequest) (map[vault.ID]playback.Song, error) {
	return c.vault.Playback.ReadSongs(c.ctx, in.IDs)
}
