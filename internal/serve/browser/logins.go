package browser

import (
	"context"
	"encoding/json"
	"path"
	"strings"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/entries"
	"github.com/blankdrive/blankdrive/internal/app/remotes"
	"github.com/blankdrive/blankdrive/internal/app/weblogin"
	"github.com/blankdrive/blankdrive/internal/formats/site"
	"github.com/blankdrive/blankdrive/internal/passwords/passgen"
	"github.com/blankdrive/blankdrive/vault"
)

// rereadAfter keeps the extension, which asks again at each change of tab, from flooding the activity log.
const rereadAfter = 10 * time.Minute

var (
	errNoURL    = refusal{codeNoURL, "logins are only for http and https pages"}
	errNoLogins = refusal{codeNoLogins, "no logins were found for this site"}
)

type login struct {
	UUID     string `json:"uuid"`
	Name     string `json:"name"`
	Login    string `json:"login"`
	Password string `json:"password"`
	Group    string `json:"group"`
	TOTP     string `json:"totp,omitempty"` // the extension asks for a code only where it has had one
	// Fields holds one name and value each.
	Fields []map[string]string `json:"stringFields"`
}

func loginOf(it *vault.Item, now time.Time) login {
	e := &it.Entry
	l := login{UUID: it.Summary.ID.String(), Name: e.Title, Login: e.Username, Password: e.Password, Fields: []map[string]string{}}
	if e.Category != "" {
		l.Group = path.Base(e.Category)
	}
	if code, err := entries.CodeOf(it, now); err == nil {
		l.TOTP = code.Code
	}
	for _, f := range e.Fields {
		if strings.HasPrefix(f.Name, "KPH: ") { // the user's mark on a field that is for forms
			l.Fields = append(l.Fields, map[string]string{f.Name: f.Value})
		}
	}
	return l
}

func (h *host) logins(ctx context.Context, c *call) (r reply, err error) {
	v, err := h.open(ctx, c)
	if err == nil {
		err = c.peer.present(v, c.Keys...)
	}
	if err != nil {
		return r, err
	}
	page, ok := site.Page(c.URL)
	if c.URL == "" {
		return r, errNoURL
	} else if !ok {
		return r, errNoLogins
	}
	v.Remote.Refresh(ctx, remotes.MaxAge)
	found, err := v.WebLogins.Find(page)
	if err == nil && len(found) == 0 && v.Remote.Refresh(ctx, remotes.JustNow) == nil {
		found, err = v.WebLogins.Find(page)
	}
	if err == nil {
		err = h.stillApproved(v, c)
	}
	if err != nil {
		return r, err
	}
	room, now, inUse := maxReply-1024, h.vault.home.Now(), false
	for i := range found {
		l, id := loginOf(&found[i], now), found[i].Summary.ID
		if text, _ := json.Marshal(l); len(text) < room {
			room, r.Entries = room-len(text)-1, append(r.Entries, l)
			c.peer.offer(v, id, page)
			inUse = v.noteRead(id, h.kind, now) || inUse
		}
	}
	if r.Count = len(r.Entries); r.Count == 0 {
		return r, errNoLogins
	}
	if inUse {
		h.noteUse(v, c)
	}
	r.Hash, err = v.Browsers.Fingerprint()
	return r, err
}

// noteRead reports whether it is the login's first since the unlock. Only that
// counts as use, or a page that reloads itself would keep the vault open.
func (v *opened) noteRead(id vault.ID, by string, now time.Time) (first bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	last, before := v.reads[id]
	if !before || now.Sub(last) > rereadAfter {
		v.reads[id] = now
		v.Activity.Record(activity.Read, id, "by "+by)
	}
	return !before
}

func (h *host) noteUse(v *opened, c *call) {
	h.vault.touch()
	if credential, ok := c.peer.shown(); ok {
		v.Browsers.NoteUse(credential)
	}
}

func (h *host) save(ctx context.Context, c *call) (r reply, err error) {
	v, err := h.approved(ctx, c)
	if err != nil {
		return r, err
	}
	page, ok := site.Page(c.URL)
	if !ok {
		return r, errNoURL
	}
	h.noteUse(v, c)
	v.Remote.Refresh(ctx, 0)
	if err := h.stillApproved(v, c); err != nil {
		return r, err
	}
	if id, ok := vault.ParseID(c.UUID); ok {
		err = v.WebLogins.Update(page, id, c.Login, c.Password)
	} else if c.UUID == "" {
		err = v.WebLogins.Add(page, c.Login, c.Password, categoryOf(v, c))
	} else {
		err = weblogin.ErrNotOffered
	}
	if err != nil {
		return r, err
	}
	h.work.Go(func() { v.Remote.Flush(context.WithoutCancel(ctx)) })
	r.Outcome = "success"
	r.Hash, err = v.Browsers.Fingerprint()
	return r, err
}

func (h *host) code(ctx context.Context, c *call) (r reply, err error) {
	v, err := h.approved(ctx, c)
	if err != nil {
		return r, err
	}
	id, _ := vault.ParseID(c.UUID)
	page, ok := c.peer.pageOffered(v, id)
	if !ok {
		return r, weblogin.ErrNotOffered
	}
	v.Remote.Refresh(ctx, remotes.MaxAge)
	if err = h.stillApproved(v, c); err == nil {
		r.TOTP, err = v.WebLogins.Code(page, id)
	}
	if err == nil {
		v.Activity.Record(activity.Read, id, "one-time code, by "+h.kind)
		h.noteUse(v, c)
	}
	return r, err
}

func (h *host) generate(ctx context.Context, c *call) (reply, error) {
	if _, err := h.approved(ctx, c); err != nil {
		return reply{}, err
	}
	h.vault.touch() // saving it comes next
	made, err := passgen.Generate(passgen.Options{})
	return reply{Password: made.Password}, err
}
