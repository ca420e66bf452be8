package files

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// zipGroup is how many bytes of small files are fetched together. They share
// chunks, so a request for each would be far slower.
const zipGroup = 16 << 20

// Zip streams the selected files as an archive, named from the folder base.
// After an error the archive has no directory, so no program takes it as whole.
func (s *Service) Zip(ctx context.Context, w io.Writer, base string, sel Selection) error {
	items, err := s.db.Items(vault.FilesUnder(""), sel.matcher())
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
	if i := slices.IndexFunc(items, func(it vault.Item) bool { return it.Content.Omitted }); i >= 0 {
		return fmt.Errorf("%s: %w", items[i].Entry.Title, vault.ErrForgotten)
	}
	s.log.Record(activity.Downloaded, vault.ID{}, message.Count(len(items), "path", "paths")+" as a zip")
	s.warnOfZipTimes(items)
	archive, names := zip.NewWriter(w), newZipNames()
	for len(items) > 0 {
		n := smallRun(items)
		data, err := s.fetchSmall(ctx, items[:n])
		if err != nil {
			return err
		}
		for i, it := range items[:max(n, 1)] {
			name := it.Entry.Title
			if base != "" {
				name = strings.TrimPrefix(name, base+"/")
			}
			out, err := archive.CreateHeader(zipHeader(names, name, it.Content.Stat))
			if err == nil && n == 0 {
				err = s.copyContent(ctx, out, it.Content)
			} else if err == nil {
				_, err = out.Write(data[i])
			}
			if err != nil {
				return fmt.Errorf("%s: %w", it.Entry.Title, err)
			}
		}
		items = items[max(n, 1):]
	}
	return archive.Close()
}

// smallRun returns how many of the first items fit in one group.
func smallRun(items []vault.Item) int {
	var size int64
	for i := range items {
		if size += items[i].Content.Stat.Size; size > zipGroup {
			return i
		}
	}
	return len(items)
}

func (s *Service) fetchSmall(ctx context.Context, items []vault.Item) ([][]byte, error) {
	data := make([][]byte, len(items))
	var outcomes []*error
	err := s.conn.WithReader(ctx, func(e *sync.Engine) error {
		var wants []*sync.Want
		outcomes = nil
		for i, it := range items {
			// A link becomes a plain file that holds its target, and so leads nowhere when unpacked.
			if data[i] = []byte(it.Content.Stat.Target); it.Content.Stat.Kind != vault.Regular {
				continue
			}
			data[i] = make([]byte, it.Content.Stat.Size)
			rest := data[i]
			for _, x := range it.Content.Extents {
				part, outcome := rest[:x.Length], new(errors.New("it was not fetched"))
				rest, outcomes = rest[x.Length:], append(outcomes, outcome)
				wants = append(wants, &sync.Want{
					Extent: x,
					Write: func(offset int64, p []byte) error {
						copy(part[offset:], p)
						return nil
					},
					Done: func(err error) {
						if *outcome = nil; err != nil {
							*outcome = fmt.Errorf("%s: %w", it.Entry.Title, err)
						}
					},
				})
			}
		}
		return e.Fetch(ctx, wants, nil)
	})
	for i := 0; i < len(outcomes) && err == nil; i++ {
		err = *outcomes[i]
	}
	return data, err
}

func (s *Service) copyContent(ctx context.Context, w io.Writer, c *vault.Content) error {
	r, err := s.Open(ctx, c)
	if err != nil {
		return err
	}
	defer r.Close()
	r.Expect(c.Stat.Size)
	_, err = io.Copy(w, r)
	return err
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
