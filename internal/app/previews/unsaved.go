package previews

import (
	"context"
	"slices"
	"sync"

	"github.com/blankdrive/blankdrive/vault"
)

// maxUnsaved bounds the memory of thumbnails that cannot be stored, as in format 1. The oldest then go.
const maxUnsaved = 64 << 20

// unsaved is the thumbnails that wait to be stored together.
type unsaved struct {
	saving sync.Mutex

	mu       sync.Mutex
	pictures []Picture // the oldest first
	size     int
}

func (u *unsaved) add(p Picture) {
	u.remove(func(old Picture) bool { return old.Entry == p.Entry })
	u.mu.Lock()
	defer u.mu.Unlock()
	u.pictures, u.size = append(u.pictures, p), u.size+len(p.Data)
	for u.size > maxUnsaved {
		u.pictures, u.size = u.pictures[1:], u.size-len(u.pictures[0].Data)
	}
}

func (u *unsaved) remove(which func(Picture) bool) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.pictures = slices.DeleteFunc(u.pictures, func(p Picture) bool {
		gone := which(p)
		if gone {
			u.size -= len(p.Data)
		}
		return gone
	})
}

func (u *unsaved) get(file *vault.Summary) (Picture, bool) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if i := slices.IndexFunc(u.pictures, func(p Picture) bool { return p.Entry == file.ID }); i >= 0 {
		return u.pictures[i], u.pictures[i].source == vault.SourceOf(file)
	}
	return Picture{}, false
}

func (u *unsaved) all() []Picture {
	u.mu.Lock()
	defer u.mu.Unlock()
	return slices.Clone(u.pictures)
}

// Unsaved returns how many thumbnails wait for Save.
func (s *Service) Unsaved() int {
	s.unsaved.mu.Lock()
	defer s.unsaved.mu.Unlock()
	return len(s.unsaved.pictures)
}

// Save stores the thumbnails that Make has made, and pushes them. After an error they wait for the next call.
func (s *Service) Save(ctx context.Context) error {
	s.unsaved.saving.Lock()
	defer s.unsaved.saving.Unlock()
	pictures := s.unsaved.all()
	if len(pictures) == 0 {
		return nil
	}
	// A gallery shows them by date, and then reads neighbours.
	slices.SortStableFunc(pictures, func(a, b Picture) int { return a.Taken.Compare(b.Taken) })
	if err := s.replace(ctx, pictures, pictures); err != nil {
		return err
	}
	saved := map[version]bool{}
	for _, p := range pictures {
		saved[version{p.Entry, p.source}] = true
	}
	s.unsaved.remove(func(p Picture) bool { return saved[version{p.Entry, p.source}] })
	return nil
}
