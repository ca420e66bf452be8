package app

import (
	"context"
	"errors"
	"slices"
	gosync "sync"
	"time"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// errNoHeadStart means that nothing was sent or recorded, and that the upload
// must start again after a pull.
var errNoHeadStart = errors.New("the upload must wait for a pull")

// headStart seals an upload's first chunks while the pull is still on its way.
// It plans from what the store already holds, so nothing leaves or is recorded
// until the pull has shown that plan to be current.
func (s *Session) headStart(ctx context.Context, sc *scanner, req UploadRequest) (*Batch, uploadPlan, error) {
	c, err := s.settings()
	if err != nil || c.Remote == nil || c.Remote.Kind == Folder || !c.Joined || c.Old != nil || s.home.Offline ||
		slices.ContainsFunc(sc.sources, func(src source) bool { return src.stream }) { // a stream cannot be read again
		return nil, uploadPlan{}, errNoHeadStart
	}
	l, err := s.connection(c)
	if err != nil {
		return nil, uploadPlan{}, errNoHeadStart
	}
	b := &Batch{session: s, ctx: ctx, progress: req.Progress, engine: l.engine, began: time.Now()}
	go b.engine.Warm(ctx)
	pull := gosync.OnceValues(func() (*sync.Survey, error) { return b.engine.Pull(ctx, sync.Options{}) })
	go func() { _, _ = pull() }()
	var plan uploadPlan
	err = s.store().View(func(tx *vault.Tx) (err error) {
		plan, err = planUpload(tx, sc, req.Delete)
		return err
	})
	if err == nil {
		b.uploader, err = b.engine.NewUploader(ctx, req.Progress)
	}
	if err != nil {
		_, _ = pull()
		return nil, plan, errNoHeadStart
	}
	b.uploader.Ready = gosync.OnceValue(func() error {
		survey, err := pull()
		current := err == nil && survey.Received == 0
		if current {
			current, err = b.engine.Confirm(ctx, plan.reliedOn)
		}
		_, moved := errors.AsType[*sync.MovedError](err)
		switch {
		case current && err == nil:
			b.survey = survey
			return nil
		case errors.Is(err, fault.Remote) && !moved && !errors.Is(err, sync.ErrNoVault):
			return notUploaded(err) // asking again would only double the wait
		}
		return errNoHeadStart
	})
	return b, plan, nil
}
