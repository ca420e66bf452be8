package webui

import (
	"context"
	"net/http"
)

// access says who may call a route. The zero value needs a session, so a new
// route is closed unless it says otherwise.
type access int

const (
	reads   access = iota // needs a session, and counts as use
	changes               // likewise, and is followed by a push
	polls                 // needs a session, and does not keep it from locking
	public
)

type route struct {
	pattern string
	access  access
	handle  handler
}

func (s *server) routes() []route {
	return []route{
		{"GET /{$}", public, servePage},
		{"GET /static/{path...}", public, serveStatic},
		{"GET /link/{token}/{name...}", public, s.serveLink}, // the token's signature names the session
		{"GET /api/status", public, answer(s.status)},
		{"POST /api/unlock", public, withJSON(s.unlock)},
		{"POST /api/init", public, withJSON(s.create)},
		{"POST /api/recover", public, withJSON(s.recoverVault)},
		{"POST /api/restore/begin", public, answer(s.admit)},
		{"POST /api/restore/google", public, withJSON(s.signInToRestore)}, // these three need its ticket
		{"POST /api/restore/progress", public, withJSON(s.restoreProgress)},
		{"POST /api/restore", public, withJSON(s.restore)},
		{"POST /api/strength", public, withJSON(rateStrength)}, // needed before there is a vault

		{"POST /api/lock", polls, answer(lock)},
		{"GET /api/state", polls, answer(state)},
		{"POST /api/activity", reads, answer(func(*call) (done, error) { return done{}, nil })},
		{"POST /api/page-keys", reads, withJSON(pageKeys)},
		{"POST /api/generate", reads, withJSON(generate)},

		{"GET /api/entries", polls, pullIfStale(listEntries)},
		{"POST /api/entries", changes, pullFirst(withJSON(addEntry))},
		{"POST /api/search", polls, withJSON(search)}, // the page repeats it by itself when entries change
		{"GET /api/entries/{id}", polls, pullIfStale(answer(getEntry))},
		{"PATCH /api/entries/{id}", changes, pullFirst(withJSON(editEntry))},
		{"GET /api/entries/{id}/code", polls, answer(getCode)},
		{"GET /api/entries/{id}/health", polls, answer(getEntryHealth)},
		{"GET /api/entries/{id}/attachments", polls, answer(listAttachments)},
		{"POST /api/entries/{id}/attachments", changes, answer(attach)},
		{"PATCH /api/entries", changes, pullFirst(withJSON(fileEntries))},
		{"GET /api/kinds", polls, answer(listTraits)},
		{"GET /api/kinds/{kind}", reads, answer(blankForm)},
		{"GET /api/entries/{id}/history", reads, answer(getHistory)},
		{"POST /api/entries/{id}/restore", changes, pullFirst(withJSON(restoreVersion))},
		{"POST /api/entries/{id}/settle", changes, pullFirst(withJSON(settle))},
		{"POST /api/trash", changes, pullFirst(withJSON(moveToTrash))},
		{"POST /api/trash/restore", changes, pullFirst(withJSON(untrash))},
		{"GET /api/trash/folders", polls, answer(trashedFolders)},
		{"POST /api/trash/folders/restore", changes, pullFirst(withJSON(recoverFolder))},
		{"POST /api/trash/purge", changes, withJSON(purge)},

		{"POST /api/files", changes, answer(receiveFiles)},
		{"POST /api/files/move", changes, pullFirst(withJSON(move))},
		{"POST /api/files/place", changes, pullFirst(withJSON(place))},
		{"POST /api/files/undo", changes, pullFirst(withJSON(undoPlacement))},
		{"POST /api/markdown", polls, withJSON(parseMarkdown)}, // the page repeats it when a README changes
		{"POST /api/folders", changes, pullFirst(withJSON(makeFolder))},
		{"POST /api/links", reads, withJSON(linkFile)},
		{"POST /api/links/zip", reads, withJSON(linkZip)},
		{"POST /api/links/share", reads, withJSON(linkShare)},
		{"POST /api/past/changes", polls, withJSON(listChanges)}, // the page repeats these two when entries change
		{"POST /api/past/folder", polls, withJSON(listPastFolder)},
		{"POST /api/past/link", reads, withJSON(linkPast)},
		{"POST /api/past/preview", reads, pullFirst(withJSON(previewRestore))},
		{"POST /api/past/restore", changes, pullFirst(withJSON(restorePast))},

		{"POST /api/play", reads, withJSON(describeMedia)},
		{"POST /api/play/stream", polls, streamMedia}, // it stays open through a pause
		{"POST /api/play/subtitles/file", reads, withJSON(subtitleFile)},
		{"POST /api/play/subtitles/window", reads, withJSON(subtitleWindow)},
		{"GET /api/play/progress", polls, answer(listProgress)},
		{"POST /api/play/position", reads, withJSON(reportPosition)},
		{"POST /api/play/watched", changes, pullFirst(withJSON(setWatched))},
		{"GET /api/songs", polls, answer(listSongs)},
		{"POST /api/songs/read", polls, withJSON(readSongs)},

		{"GET /api/thumbnails", polls, answer(listPictures)},
		{"POST /api/thumbnails/read", polls, readPictures},
		{"POST /api/thumbnails/make", polls, makeThumbnails}, // an open folder goes on with it by itself
		{"GET /api/pictures/{id}", reads, convertPicture},

		{"GET /api/library", polls, pullIfStale(answer(getLibrary))},
		{"POST /api/library/correct", changes, pullFirst(withJSON(correctLibrary))},
		{"POST /api/library/key", reads, withJSON(setTMDBKey)},
		{"POST /api/library/fetch", changes, pullFirst(answer(fetchLibrary))},
		{"POST /api/library/search", reads, withJSON(searchTMDB)},
		{"POST /api/library/match", changes, pullFirst(withJSON(matchTitle))},
		{"POST /api/library/disconnect", changes, pullFirst(answer(disconnectTMDB))},

		{"POST /api/synced", reads, withJSON(addSynced)},
		{"POST /api/synced/remove", reads, withJSON(removeSynced)},
		{"POST /api/synced/pass", reads, withJSON(passNow)},

		{"GET /api/health", polls, answer(getHealth)},
		{"POST /api/health/breaches", reads, answer(breaches)},
		{"POST /api/import", changes, pullFirst(answer(importFile))},
		{"POST /api/export", reads, withJSON(s.export)},

		{"POST /api/pull", reads, pullFirst(answer(func(*call) (done, error) { return done{}, nil }))},
		{"POST /api/sync", reads, withJSON(s.syncNow)},
		{"GET /api/quota", polls, answer(quota)},
		{"GET /api/settings", polls, answer(getSettings)},
		{"POST /api/settings/autolock", reads, withJSON(setAutolock)},
		{"POST /api/settings/password", changes, withJSON(s.changePassword)},
		{"POST /api/2fa/offer", reads, answer(offerTwoFactor)},
		{"POST /api/2fa/enable", reads, withJSON(s.enableTwoFactor)},
		{"POST /api/2fa/disable", reads, withJSON(s.disableTwoFactor)},
		{"POST /api/settings/drive", changes, withJSON(setDrivePlace)},
		{"POST /api/settings/remote", changes, withJSON(setRemote)},
		{"POST /api/copies", changes, withJSON(addCopy)},
		{"POST /api/copies/remove", changes, withJSON(removeCopy)},
		{"POST /api/copies/promote", changes, withJSON(promoteCopy)},
		{"POST /api/google/signin", reads, withJSON(beginSignIn)},
		{"POST /api/google/signout", changes, answer(signOut)},

		{"/api/", polls, func(*call) error { return errNoRoute }},
	}
}

func (s *server) handler() http.Handler {
	mux := http.NewServeMux()
	for _, rt := range s.routes() {
		mux.HandleFunc(rt.pattern, func(w http.ResponseWriter, r *http.Request) {
			if err := s.dispatch(rt, &call{w: w, r: r, ctx: r.Context()}); err != nil {
				refuse(w, err)
			}
		})
	}
	return s.guarded(mux)
}

func (s *server) dispatch(rt route, c *call) error {
	if rt.access == public {
		return rt.handle(c)
	}
	ses := s.sessionOf(c.r)
	if ses == nil {
		return errLocked
	}
	defer c.join(ses)()
	if rt.access != polls {
		defer ses.hold()()
	}
	if rt.access == changes {
		defer ses.syncer.soon()
	}
	err := rt.handle(c)
	if err != nil && !ses.alive() {
		return errLocked
	}
	return err
}

// join makes the call part of a session, so that locking cancels it.
func (c *call) join(ses *session) (leave func()) {
	ctx, cancel := context.WithCancel(c.ctx)
	stop := context.AfterFunc(ses.ctx, cancel)
	c.ctx, c.session, c.vault = ctx, ses, ses.vault
	return func() {
		stop()
		cancel()
	}
}
