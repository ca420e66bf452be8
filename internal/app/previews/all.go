package previews

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// Request says which files MakeAll looks at.
type Request struct {
	Under string
	// Local, if not nil, limits it to files that were just uploaded. It maps each one's path to its original on this machine.
	Local    map[string]string
	Progress sync.Progress // counts the originals' bytes
}

// Result says what MakeAll did.
type Result struct {
	Made    int             `json:"made"`
	Had     int             `json:"had"`
	Skipped []files.Failure `json:"skipped"`
}

// perPack thumbnails are stored together, which is also the most that a kill can cost.
const perPack = 400

// MakeAll makes and stores the thumbnails that are missing. What it has made before an error is stored too.
func (s *Service) MakeAll(ctx context.Context, req Request) (Result, error) {
	result := Result{Skipped: []files.Failure{}}
	if !s.CanKeep() {
		return result, vault.ErrNeedsMigration
	}
	missing, err := s.missing(req, &result)
	sizes, ids := map[vault.ID]int64{}, make([]vault.ID, len(missing))
	for i, file := range missing {
		ids[i], sizes[file.ID] = file.ID, file.Stat.Size
		req.Progress.Expect(file.Stat.Size)
	}
	for pack := range slices.Chunk(ids, perPack) {
		if err != nil {
			break
		}
		err = s.makeFrom(ctx, pack, req.Local, func(out Outcome) error {
			if req.Progress.Advance(sizes[out.Entry]); out.Trouble == nil {
				result.Made++
			} else if !errors.Is(out.Trouble, errNoCover) {
				result.Skipped = append(result.Skipped, files.Failure{Path: out.Path, Reason: out.Trouble.Error()})
			}
			return nil
		})
		err = cmp.Or(err, s.saveEvenIfEnded(ctx))
	}
	slices.SortFunc(result.Skipped, func(a, b files.Failure) int { return cmp.Compare(a.Path, b.Path) })
	return result, err
}

func (s *Service) saveEvenIfEnded(ctx context.Context) error {
	if ctx.Err() == nil {
		return s.Save(ctx)
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 3*time.Second)
	defer cancel()
	return s.Save(ctx)
}

func (s *Service) missing(req Request, result *Result) (missing []vault.Summary, err error) {
	err = s.db.View(func(tx *vault.Tx) error {
		made, _, err := s.survey(tx)
		if err != nil {
			return err
		}
		exists := req.Under == ""
		result.Had = 0
		missing, err = tx.Select(vault.FilesUnder(req.Under), func(file *vault.Summary) bool {
			_, isLocal := req.Local[file.Title]
			if exists = true; !CanHaveThumbnail(file) || req.Local != nil && !isLocal {
				return false
			}
			_, has := made[versionOf(file)]
			if has {
				result.Had++
			}
			return !has
		})
		if err == nil && !exists {
			err = fault.NoMatch.Errorf("there is no file or folder %q", req.Under)
		}
		return err
	})
	vault.SortByTitle(missing)
	return missing, err
}
