package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/app/remotes"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// RestoreRequest says where a vault is and how to open it.
type RestoreRequest struct {
	From   config.Location
	Google *config.Account
	// Password gives the master password or, with RecoveryKey, the new one.
	// It is called once a vault has been found.
	Password    func() (string, error)
	RecoveryKey string
	// OtherPassword, if set, is asked when two devices changed the password at once.
	OtherPassword func() (string, error)
	// Force restores from a copy that the vault has moved away from.
	Force bool
	// SecretsReady, if set, is told that the logins and notes can be used while a long list of files is still coming.
	SecretsReady func()
}

// Restore fetches a vault's entries; file data comes on demand. If part of
// the remote is damaged, it returns both a session with the rest and an error.
func (h *Home) Restore(ctx context.Context, req RestoreRequest) (*Session, error) {
	if err := h.CanRestore(); err != nil {
		return nil, err
	}
	if h.Offline {
		return nil, remotes.ErrOffline
	}
	password, asked := "", false
	ask := req.Password
	req.Password = func() (_ string, err error) {
		if !asked {
			password, err = ask()
		}
		asked = true
		return password, err
	}
	for hops := 0; ; hops++ {
		s, err := h.restore(ctx, req)
		moved, ok := errors.AsType[*sync.MovedError](err)
		if !ok {
			return s, err
		}
		to, err := remotes.Destination(moved, req.Google)
		if err == nil && hops < 8 {
			if r, err := remotes.Open(&h.Home, to, remotes.DriveConfig(&h.Home, req.Google, nil)); err == nil {
				if headers, _, _ := remotes.Headers(ctx, &h.Home, r); len(headers) > 0 {
					h.Notifyf("The vault has moved to %s, so it is restored from there.", to)
					req.From = to
					continue
				}
			}
		}
		return nil, fault.Remote.Errorf("this is an old copy: the vault has moved to %s; restore from there, or pass --force to make this copy the vault again", to)
	}
}

// settings keeps those of a vault that has lost only its header, so that its copies and synced folders go on.
// It also returns what the user must be told of those that it does not keep.
func (req RestoreRequest) settings(v *device.Vault) (_ *config.Settings, changes []string) {
	c, err := v.Settings()
	if err != nil {
		c = config.Settings{}
	}
	if c.Remote == nil || !c.Remote.Same(req.From) {
		c.Old = nil // it may be the very place that is restored from
		if c.Remote != nil {
			changes = append(changes, fmt.Sprintf("This device no longer syncs with %s, which may hold newer changes and file data; "+
				"if the vault is still there, `blankdrive settings --remote` goes back to it.", c.Remote))
		}
	}
	if req.RecoveryKey != "" && c.TwoFactor != nil { // as `recover` does
		c.TwoFactor, changes = nil, append(changes, "The authenticator code is now off; `blankdrive 2fa` sets it up again.")
	}
	c.Google, c.Joined = cmp.Or(req.Google, c.Google), true
	c.Connect(&req.From)
	return &c, changes
}

func (h *Home) restore(ctx context.Context, req RestoreRequest) (*Session, error) {
	r, err := remotes.Open(&h.Home, req.From, remotes.DriveConfig(&h.Home, req.Google, nil))
	if err != nil {
		return nil, err
	}
	headers, problems, err := remotes.Headers(ctx, &h.Home, r)
	switch {
	case err != nil:
		return nil, err
	case len(headers) == 0 && slices.ContainsFunc(problems, sync.Problem.NeedsUpdate):
		return nil, sync.ErrUpdateNeeded
	case len(headers) == 0 && len(problems) > 0:
		return nil, fault.Damaged.Errorf("the vault's header on the remote cannot be used (%s); a device that still has the vault puts it back with `blankdrive verify --repair`", problems[0])
	case len(headers) == 0:
		return nil, fault.Remote.Errorf("there is no vault in %s; a vault's folder holds keys/ and log/", req.From)
	}
	keys, err := req.unlock(headers)
	if errors.Is(err, errDuress) {
		// The duress password yields an empty vault that leaves the remote alone.
		password, _ := req.Password()
		s, _, err := h.Init(password)
		return s, err
	} else if err != nil {
		return nil, err
	}
	s := h.session(h.Open(keys))
	c, changes := req.settings(s.Device)
	var survey *sync.Survey
	// What is salvaged from a damaged vault counts as unsent unless the whole log has come first.
	early, salvaging := false, s.Device.Dir.Has(device.StoreFile)
	err = s.Device.Create(c, true, func(store *vault.Store) (err error) {
		if !salvaging {
			early, err = s.Remote.PullSecrets(ctx, store, req.From, r)
		}
		if err == nil && !early {
			survey, err = s.Remote.FirstPull(ctx, store, req.From, r, req.Force)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, change := range changes {
		h.Notifyf("%s", change)
	}
	if req.RecoveryKey != "" {
		s.Device.NoteHardwareKeys()
	}
	if early {
		s.Remote.NotePull(req.From, h.Now())
		if req.SecretsReady != nil {
			req.SecretsReady()
		}
		if survey, err = s.Remote.FirstPull(ctx, s.db.Current(), req.From, r, req.Force); err != nil {
			return s, fmt.Errorf("the passwords and notes were restored, but not the whole list of files: %w; `blankdrive sync` fetches the rest", err)
		}
	}
	if err := s.Remote.WarnOfLosses(); err != nil { // of a damaged vault that was here
		return nil, err
	}
	s.Remote.NotePull(req.From, h.Now())
	s.Activity.Record(activity.Restored, vault.ID{}, "from "+req.From.String())
	if !slices.Contains(headers, keys.Header()) {
		s.Keys.AnnounceKeys(ctx)
	}
	if n := len(survey.Problems) + survey.Waiting; n > 0 && survey.Waiting == n {
		h.Notifyf("The remote does not show %s yet, so some entries may be missing or out of date; run `blankdrive sync` in a few minutes.",
			message.Count(n, "set of changes", "sets of changes"))
	} else if n > 0 {
		return s, fault.Damaged.Errorf("the vault was restored, but %s damaged or missing (%s), so some changes may be absent; "+
			"sync a device that still has them, or run `blankdrive verify`", message.Count(n, "object on the remote is", "objects on the remote are"), survey.Problems[0])
	}
	return s, nil
}
