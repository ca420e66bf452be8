package files

import (
	"archive/zip"
	"context"
	"io"
	"path"

	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/vault"
)

// Zip streams the selected files as an archive, named from the folder base.
// After an error the archive has no directory, so no program takes it as whole.
func (s *Service) Zip(ctx context.Context, w io.Writer, base string, sel Selection) error {
	items, err := s.Selected(sel)
	if err != nil {
		return err
	}
	return s.ZipItems(ctx, w, base, items)
}

// ZipItems is Zip for files in a given state.
func (s *Service) ZipItems(ctx context.Context, w io.Writer, base string, items []vault.Item) error {
	if len(items) == 0 {
		return fault.NoMatch.Errorf("those files are no longer there")
	}
	s.log.Record(activity.Downloaded, vault.ID{}, message.Count(len(items), "path", "paths")+" as a zip")
	s.warnOfZipTimes(items)
	archive, names := zip.NewWriter(w), newZipNames()
	err := s.eachWithData(ctx, items, func(it *vault.Item, write func(io.Writer) error) error {
		out, err := archive.CreateHeader(zipHeader(names, relativeName(it, base), it.Content.Stat))
		if err != nil {
			return err
		}
		return write(out)
	})
	if err != nil {
		return err
	}
	return archive.Close()
}

func zipHeader(names *zipNames, name string, stat vault.Stat) *zip.FileHeader {
	h := &zip.FileHeader{}
	setZipTime(h, stat)
	if stat.Kind == vault.Folder {
		h.Name = names.folder(name)
		return h
	}
	h.Name = names.claim(names.folder(path.Dir(name)), path.Base(name))
	if h.SetMode(0o600); stat.Executable {
		h.SetMode(0o700)
	}
	return h
}

// NoteDownload records in the activity log that a file's data was handed out.
func (s *Service) NoteDownload(id vault.ID, how string) { s.log.Record(activity.Downloaded, id, how) }
