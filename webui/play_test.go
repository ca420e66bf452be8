package webui

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"testing"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/playback"
	"github.com/blankdrive/blankdrive/internal/system/ffmpeg"
	"github.com/blankdrive/blankdrive/internal/testing/mediatest"
	"github.com/blankdrive/blankdrive/vault"
)

func TestNeedingFormat2IsNoFailureOfTheServer(t *testing.T) {
	r := startWith(t, func(t testing.TB, home *app.Home) *app.Session {
		v := home.Open(crypto.NewVault(master, crypto.NewRecoveryKey()))
		check(t, v.Create(&config.Settings{}, false, func(*vault.Store) error { return nil }))
		return must(home.Unlock(master, nil))
	})
	id := put(t, r.vault, "film.mkv", noise(100))
	equal(t, "the code", post(r.client, "/api/play/watched", watchedRequest{IDs: []vault.ID{id}, Watched: true}).code(), "needs_migration")
}

func TestStreamRefusesBadRequestsAndEndsOnLock(t *testing.T) {
	r := start(t)
	id := put(t, r.vault, "film.mkv", mediatest.Make(t, "a.mkv", "-f lavfi -i anoisesrc=d=200:r=96000 -c:a flac -compression_level 0"))
	media := decode[playback.Media](t, post(r.client, "/api/play", mediaRequest{id}))
	sound := &playback.Choice{Codec: ffmpeg.Copy}
	for _, bad := range []playback.StreamRequest{
		{}, {Video: sound}, {Audio: &playback.Choice{Index: 7, Codec: ffmpeg.Copy}}, {Audio: &playback.Choice{Codec: "-report"}}, {Audio: sound, Overlay: new(0)},
	} {
		bad.Ref = media.Ref
		equal(t, "a bad request", post(r.client, "/api/play/stream", bad).code(), "invalid")
	}
	equal(t, "other content", post(r.client, "/api/play/stream", playback.StreamRequest{Ref: playback.Ref{ID: id}, Audio: sound}).code(), "not_found")
	equal(t, "no film", post(r.client, "/api/play", mediaRequest{put(t, r.vault, "a.mkv", noise(100))}).code(), "invalid")

	stream, err := r.begin(http.MethodPost, "/api/play/stream", bytes.NewReader(must(json.Marshal(playback.StreamRequest{Ref: media.Ref, Audio: sound}))))
	check(t, err)
	defer stream.Body.Close()
	equal(t, "status", stream.StatusCode, http.StatusOK)
	decode[playback.Progress](t, post(r.client, "/api/play/position", positionRequest{ID: id, Position: 42, Duration: 200}))
	equal(t, "stored positions", len(must(r.vault.Playback.Progress())), 0)

	check(t, r.vault.Home().Lock())
	eventually(t, "the position", func() bool { return must(r.vault.Playback.Progress())[id].Position == 42 })
	_, err = io.Copy(io.Discard, stream.Body)
	equal(t, "the stream was cut", err != nil, true)
}
