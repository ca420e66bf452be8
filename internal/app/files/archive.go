package files

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// What the zip and tar archives share.

// fetchGroup is how many bytes of small files are fetched together. They share
// chunks, so a request for each would be far slower.
const fetchGroup = 16 << 20

// Selected returns what a selection holds outside the trash.
func (s *Service) Selected(sel Selection) ([]vault.Item, error) {
	return s.db.Items(vault.FilesUnder(""), sel.matcher())
}

func relativeName(it *vault.Item, base string) string {
	return strings.TrimPrefix(it.Entry.Title, base+"/")
}

// eachWithData calls fn for each item in order, with a function that writes its bytes.
func (s *Service) eachWithData(ctx context.Context, items []vault.Item, fn func(it *vault.Item, write func(io.Writer) error) error) error {
	for i := range items {
		if items[i].Content.Omitted {
			return fmt.Errorf("%s: %w", items[i].Entry.Title, vault.ErrForgotten)
		}
	}
	for len(items) > 0 {
		n := smallRun(items)
		data, err := s.fetchSmall(ctx, items[:n])
		if err != nil {
			return err
		}
		for i := range max(n, 1) {
			err := fn(&items[i], func(w io.Writer) error {
				if n == 0 {
					return s.copyContent(ctx, w, items[i].Content)
				}
				_, err := w.Write(data[i])
				return err
			})
			if err != nil {
				return fmt.Errorf("%s: %w", items[i].Entry.Title, err)
			}
		}
		items = items[max(n, 1):]
	}
	return nil
}

// smallRun returns how many of the first items fit in one group.
func smallRun(items []vault.Item) int {
	var size int64
	for i := range items {
		if size += items[i].Content.Stat.Size; size > fetchGroup {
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
