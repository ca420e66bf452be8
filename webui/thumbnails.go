package webui

import (
	"context"
	"encoding/json"
	"net/http"
	"time"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/previews"
	"github.com/blankdrive/blankdrive/vault"
)

const mostThumbnails = 500 // in one request

// picturePreface comes before each picture of an answer, as one line of JSON.
type picturePreface struct {
	ID      vault.ID `json:"id"`
	Kind    string   `json:"kind"`
	Size    int      `json:"size"`
	Taken   string   `json:"taken,omitempty"`
	Trouble string   `json:"trouble,omitempty"`
}

// wallClock has no zone, so that the page shows the time that the camera did.
func wallClock(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.Format("2006-01-02T15:04:05")
}

// sendPictures streams what produce gives, so that the page shows each picture as it arrives.
func sendPictures(c *call, produce func(send func(previews.Outcome) error) error) error {
	defer c.cutOnLock()()
	c.w.Header().Set("Content-Type", "application/octet-stream")
	started := false
	err := produce(func(out previews.Outcome) error {
		preface := picturePreface{ID: out.Entry, Kind: out.Kind, Size: len(out.Data), Taken: wallClock(out.Taken)}
		if started = true; out.Trouble != nil {
			preface.Trouble = out.Trouble.Error()
		}
		if err := json.NewEncoder(c.w).Encode(preface); err != nil {
			return err
		}
		if _, err := c.w.Write(out.Data); err != nil {
			return err
		}
		return http.NewResponseController(c.w).Flush()
	})
	if err != nil && started {
		panic(http.ErrAbortHandler) // a clean end would say that the rest have no picture
	}
	return err
}

type readPicturesRequest struct {
	Subjects []previews.Subject `json:"subjects"`
}

func readPictures(c *call) error {
	in, err := readJSON[readPicturesRequest](c)
	if err != nil || len(in.Subjects) > mostThumbnails {
		return errMalformed
	}
	return sendPictures(c, func(send func(previews.Outcome) error) error {
		return c.vault.Previews.ReadAll(c.ctx, in.Subjects, func(p previews.Picture) error { return send(previews.Outcome{Picture: p}) })
	})
}

type makeThumbnailsRequest struct {
	IDs []vault.ID `json:"ids"`
}

func makeThumbnails(c *call) error {
	in, err := readJSON[makeThumbnailsRequest](c)
	if err != nil || len(in.IDs) > mostThumbnails {
		return errMalformed
	}
	return sendPictures(c, func(send func(previews.Outcome) error) error {
		return c.vault.Previews.Make(c.ctx, in.IDs, func(out previews.Outcome) error {
			c.session.thumbnails.made()
			return send(out)
		})
	})
}

type pictureIndex struct {
	// Kept is false in a vault whose format cannot store thumbnails.
	Kept     bool            `json:"kept"`
	Pictures []listedPicture `json:"pictures"`
}

type listedPicture struct {
	previews.Subject
	Version vault.ID `json:"version,omitzero"`
	Taken   string   `json:"taken,omitempty"`
}

func listPictures(c *call) (pictureIndex, error) {
	index, err := c.vault.Previews.Index()
	out := pictureIndex{Kept: c.vault.Previews.CanKeep(), Pictures: make([]listedPicture, len(index))}
	for i, p := range index {
		out.Pictures[i] = listedPicture{p.Subject, p.Version, wallClock(p.Taken)}
	}
	return out, err
}

// convertPicture answers with a JPEG of a picture whose format browsers lack.
func convertPicture(c *call) error {
	id, err := c.id()
	if err != nil {
		return err
	}
	data, err := c.vault.Previews.Convert(c.ctx, id)
	if err == nil {
		c.vault.Files.NoteDownload(id, "console preview")
		describeFile(c.w.Header(), "picture.jpg", false)
		_, _ = c.w.Write(data) // it fails only when the caller has gone
	}
	return err
}

const (
	saveWhenQuiet = time.Second
	saveAtLatest  = 20 * time.Second
)

// thumbnailSaver stores thumbnails in the background, many at a time.
type thumbnailSaver struct {
	vault *app.Session
	wake  chan struct{}
}

func newThumbnailSaver(vault *app.Session) *thumbnailSaver {
	return &thumbnailSaver{vault, make(chan struct{}, 1)}
}

func (t *thumbnailSaver) made() {
	select {
	case t.wake <- struct{}{}:
	default:
	}
}

func (t *thumbnailSaver) run(ctx context.Context) {
	var quiet, latest <-chan time.Time
	for {
		select {
		case <-ctx.Done():
			t.save(context.WithoutCancel(ctx), lastPush)
			return
		case <-t.wake:
			if quiet = time.After(saveWhenQuiet); latest == nil {
				latest = time.After(saveAtLatest)
			}
			continue
		case <-quiet:
		case <-latest:
		}
		if quiet, latest = nil, nil; !t.save(ctx, syncPatience) {
			latest = time.After(pullInterval)
		}
	}
}

// save fails silently, since the page reports the remote's trouble anyway and a thumbnail can be made again.
func (t *thumbnailSaver) save(ctx context.Context, patience time.Duration) (saved bool) {
	if t.vault.Previews.Unsaved() == 0 || !t.vault.Previews.CanKeep() || t.vault.Device.Check() != nil {
		return true
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	return t.vault.Previews.Save(ctx) == nil
}
