package files

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/system/filetree"
	"github.com/blankdrive/blankdrive/internal/system/safefile"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// DownloadRequest names one file, or else a folder.
type DownloadRequest struct {
	File     vault.ID
	Folder   string
	Past     []vault.Item // the file or all of the folder as it once was, in place of the present state
	Preserve bool         // restore permission bits
	Output   string       // "" is the name itself, in the working folder
	Force    bool
	Progress sync.Progress
}

// DownloadResult says what a download did.
type DownloadResult struct {
	Path      string    `json:"path"`
	Files     int       `json:"files"`
	Bytes     int64     `json:"bytes"`
	Unchanged int       `json:"unchanged"` // already there, with the same bytes
	Failed    []Failure `json:"failed"`
	// Redated is what was written, but with another time than its own.
	Redated []Failure `json:"redated,omitempty"`
	Rounded int       `json:"rounded,omitempty"` // times that this file system holds less finely
	// Unpreserved is what was written, but without the permission bits that were asked for.
	Unpreserved []Failure `json:"unpreserved,omitempty"`
}

// Download writes a file or a folder to this machine. Each file appears under
// its name only when it is whole and verified. One that fails is reported and
// the rest goes on; the error then comes with the result.
func (s *Service) Download(ctx context.Context, req DownloadRequest) (DownloadResult, error) {
	result := DownloadResult{Failed: []Failure{}}
	if err := s.db.JoinPaths(); err != nil {
		return result, err
	}
	dir, files, err := s.planDownload(req, &result)
	if err == nil {
		files, err = s.withoutReserved(req, dir, files)
	}
	if err != nil {
		return result, err
	}
	files = result.withoutForgotten(files)
	if len(files) == 0 && len(result.Failed) > 0 {
		return result, result.tally(nil, nil, req.File != vault.ID{})
	}
	if req.Preserve {
		preserve(files, req.Output)
	}
	var outcomes []filetree.Outcome
	err = s.conn.WithReader(ctx, func(e *sync.Engine) (err error) {
		outcomes, err = filetree.Write(dir, files, req.Force, func(parts []*filetree.Part) error {
			ctx, stop := context.WithCancel(ctx)
			defer stop()
			wants := make([]*sync.Want, len(parts))
			var total int64
			for i, p := range parts {
				wants[i] = &sync.Want{Extent: files[p.File].Source.Extents[p.Index], Write: p.Write, Done: func(err error) {
					if p.Done(err); errors.Is(err, filetree.ErrFull) {
						stop()
					}
				}}
				total += wants[i].Extent.Length
			}
			if req.Progress != nil {
				req.Progress.Expect(total)
			}
			return e.Fetch(ctx, wants, req.Progress)
		})
		return err
	})
	if err != nil {
		return result, err
	}
	s.log.Record(activity.Downloaded, req.File, message.Count(len(files), "path", "paths"))
	return result, result.tally(files, outcomes, req.File != vault.ID{})
}

// withoutReserved leaves out what would land among the vault's own files, as when a backup of
// the user's home is restored in place. It refuses a download that is out to replace one.
func (s *Service) withoutReserved(req DownloadRequest, dir string, files []filetree.File[*vault.Content]) (_ []filetree.File[*vault.Content], err error) {
	reserved, base, all := s.conn.Reserved(), filetree.RealPath(dir), len(files)
	var refusal error
	files = slices.DeleteFunc(files, func(f filetree.File[*vault.Content]) bool {
		target := filetree.Join(dir, f.Name)
		own := reserved.Check(filepath.Join(base, f.Name), target) // nothing is written through a link below dir
		if refusal = cmp.Or(refusal, own); own != nil && req.Force && !f.Mode.IsDir() && safefile.Exists(target) {
			err = cmp.Or(err, own)
		}
		return own != nil
	})
	if err != nil || len(files) == 0 {
		return nil, cmp.Or(err, refusal)
	}
	if refusal != nil {
		s.notify("Left out %s that would be part of the vault itself.", message.Count(all-len(files), "path", "paths"))
	}
	return files, nil
}

// withoutForgotten reports those files as failed. They have no pieces, and would be written empty.
func (r *DownloadResult) withoutForgotten(files []filetree.File[*vault.Content]) []filetree.File[*vault.Content] {
	return slices.DeleteFunc(files, func(f filetree.File[*vault.Content]) bool {
		if f.Source.Omitted {
			r.Failed = append(r.Failed, NewFailure(f.Name, vault.ErrForgotten))
		}
		return f.Source.Omitted
	})
}

// preserve leaves out an output folder that is in use, such as the user's home, which it might open to others.
func preserve(files []filetree.File[*vault.Content], output string) {
	for i := range files {
		if mode, known := files[i].Source.Stat.Permissions(); known && (files[i].Name != "." || filetree.IsVacant(output)) {
			files[i].Permissions = &mode
		}
	}
}

func (r *DownloadResult) tally(files []filetree.File[*vault.Content], outcomes []filetree.Outcome, single bool) error {
	kind := fault.Other
	if len(r.Failed) > 0 {
		kind = fault.KindOf(vault.ErrForgotten)
	}
	for i, outcome := range outcomes {
		if outcome.Permissions != nil {
			r.Unpreserved = append(r.Unpreserved, NewFailure(files[i].Name, outcome.Permissions))
		}
		if t := outcome.Time; t != nil && t.Rounded() {
			r.Rounded++
		} else if t != nil {
			r.Redated = append(r.Redated, Failure{Path: files[i].Name, Reason: t.Error()})
		}
		switch err := outcome.Err; {
		case errors.Is(err, filetree.ErrSame) && !single:
			r.Unchanged++
		case err != nil:
			r.Failed = append(r.Failed, NewFailure(files[i].Name, err))
			if kind != fault.Damaged && fault.KindOf(err) != fault.Other {
				kind = fault.KindOf(err)
			}
		case files[i].Mode&fs.ModeDir == 0:
			r.Files, r.Bytes = r.Files+1, r.Bytes+files[i].Source.Stat.Size
		}
	}
	next := ""
	if kind == fault.Damaged {
		next = "; `blankdrive verify --repair` repairs what it can"
	}
	switch {
	case len(r.Failed) == 0:
		return nil
	case single:
		return kind.Errorf("%s was not written: %s%s", r.Path, r.Failed[0].Reason, next)
	}
	return kind.Errorf("%s could not be written; %w%s", message.Count(len(r.Failed), "path", "paths"), ErrPartial, next)
}

func (s *Service) planDownload(req DownloadRequest, result *DownloadResult) (dir string, files []filetree.File[*vault.Content], err error) {
	if req.File == (vault.ID{}) {
		items := req.Past
		if items == nil {
			items, err = s.db.Items(vault.FilesUnder(req.Folder), nil)
		}
		if err != nil {
			return "", nil, err
		}
		if n := len(slices.DeleteFunc(slices.Clone(items), func(it vault.Item) bool { return !catalog.IsConflicted(&it.Summary) })); n > 0 && req.Past == nil {
			s.notify("%s changed in two ways at once, and this is the version in use; `blankdrive sync --conflicts` shows the others.", message.Count(n, "file was", "files were"))
		}
		for _, it := range items {
			if name := strings.TrimPrefix(strings.TrimPrefix(it.Entry.Title, req.Folder), "/"); name != "" {
				files = append(files, treeFile(name, &it))
			} else if catalog.IsFolder(&it.Summary) {
				files = append(files, treeFile(".", &it))
			}
		}
		if result.Path = cmp.Or(req.Output, path.Base(req.Folder)); req.Output == "" {
			err = filetree.CheckName(result.Path)
		}
		return result.Path, files, err
	}
	it, err := db.Read(s.db, func(tx *vault.Tx) (vault.Item, error) {
		if req.Past != nil {
			return req.Past[0], nil
		}
		return tx.Item(req.File)
	})
	if err != nil {
		return "", nil, err
	}
	if it.Content == nil {
		return "", nil, fault.Usage.Errorf("%q is not a file; `blankdrive get` shows it", it.Entry.Title)
	}
	dir, name := cmp.Or(req.Output, "."), path.Base(it.Entry.Title)
	if info, err := os.Stat(dir); (err != nil || !info.IsDir()) && !os.IsPathSeparator(dir[len(dir)-1]) {
		if err == nil && !info.Mode().IsRegular() {
			return "", nil, fmt.Errorf("%s is not a regular file; `blankdrive cat` writes to pipes and devices", dir)
		}
		dir, name = filepath.Split(dir)
		dir = cmp.Or(dir, ".")
	}
	result.Path = filetree.Join(dir, name)
	file := treeFile(name, &it)
	file.LeaveSame = true // it is then refused, and a refusal changes nothing
	return dir, append(files, file), nil
}

func treeFile(name string, it *vault.Item) filetree.File[*vault.Content] {
	st := it.Content.Stat
	f := filetree.File[*vault.Content]{Name: name, Key: it.Summary.ID.String(), Mode: 0o600, ModTime: st.ModTime(), Target: st.Target, Source: it.Content}
	switch {
	case st.Kind == vault.Folder:
		f.Mode = fs.ModeDir | 0o700
	case st.Kind == vault.Link:
		f.Mode = fs.ModeSymlink
	case st.Executable:
		f.Mode = 0o700
	}
	for _, x := range it.Content.Extents {
		f.Pieces = append(f.Pieces, filetree.Piece{Length: x.Length, SHA256: x.Hash})
	}
	return f
}
