package previews

import (
	"context"
	"errors"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/vault"
)

// Outcome is what became of one file's thumbnail.
type Outcome struct {
	Picture
	Path string
	// Trouble says why there is none.
	Trouble error
}

// makesAtOnce keeps a distant remote busy while the processors decode.
const makesAtOnce = 6

// Make makes the thumbnails of some files, and calls done for one at a time.
// They can be read at once, and Save stores them.
func (s *Service) Make(ctx context.Context, ids []vault.ID, done func(Outcome) error) error {
	return s.makeFrom(ctx, ids, nil, done)
}

// makeFrom reads the files that local names, by their path in the vault, from this machine.
func (s *Service) makeFrom(ctx context.Context, ids []vault.ID, local map[string]string, done func(Outcome) error) error {
	var originals []*original
	twins := map[vault.Source]vault.ID{}
	err := s.db.View(func(tx *vault.Tx) error {
		originals = nil
		for _, id := range ids {
			it, err := tx.Item(id)
			if err == nil && CanHaveThumbnail(&it.Summary) {
				originals = append(originals, &original{Item: it, files: s.files, local: local[it.Entry.Title]})
			} else if err != nil && !errors.Is(err, vault.ErrNoEntry) {
				return err
			}
		}
		return tx.EachPreview(func(p vault.Preview) {
			if p.Kind == Thumbnail && slices.ContainsFunc(originals, func(o *original) bool { return p.Source == vault.SourceOf(&o.Summary) }) {
				twins[p.Source] = p.File
			}
		})
	})
	if err != nil {
		return err
	}
	done = oneAtATime(done)
	g, ctx := errgroup.WithContext(ctx)
	g.SetLimit(makesAtOnce)
	for _, o := range originals {
		g.Go(func() error {
			out, err := s.makeOne(ctx, o, twins)
			if err != nil {
				return err
			}
			return done(out)
		})
	}
	return g.Wait()
}

// makeOne returns an error only for what would stop the others too.
func (s *Service) makeOne(ctx context.Context, o *original, twins map[vault.Source]vault.ID) (out Outcome, err error) {
	id, source := o.Summary.ID, vault.SourceOf(&o.Summary)
	if twin, ok := twins[source]; ok { // a copy, or the file itself if another device was quicker
		err = s.ReadAll(ctx, []Subject{{twin, Thumbnail}}, func(p Picture) error {
			out.Picture = p
			return nil
		})
	}
	reused := out.source == source && len(out.Data) > 0
	if reused && out.Entry == id {
		return out, nil
	}
	if err == nil && !reused {
		out.Picture, err = s.render(ctx, o)
	}
	out.Entry, out.Kind, out.source, out.Path, out.Trouble = id, Thumbnail, source, o.Entry.Title, err
	switch _, lasting := errors.AsType[undecodable](err); {
	case ctx.Err() != nil:
		return out, context.Cause(ctx)
	case errors.Is(err, fault.Remote), errors.Is(err, fault.Locked):
		return out, err
	case err == nil || lasting: // so that no device fetches it again in vain
		s.unsaved.add(out.Picture)
	}
	return out, nil
}

// undecodable is a failure that lies in the file's bytes, and not in this machine's programs.
type undecodable struct{ error }

func (u undecodable) Unwrap() error { return u.error }
