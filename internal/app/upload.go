package app

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"time"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/sysinfo"
	"github.com/blankdrive/blankdrive/internal/tty"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// UploadRequest says what to upload from this machine.
type UploadRequest struct {
	Paths    []string // "-" is Stdin
	To, Name string
	Exclude  []string
	Delete   bool // move to the trash what a folder no longer holds
	DryRun   bool
	Stdin    io.Reader
	Progress sync.Progress
}

// UploadResult says what an upload did, or would do.
type UploadResult struct {
	Stored    []string  `json:"stored"` // the paths of new and changed files
	Bytes     int64     `json:"bytes"`  // in those files
	Unchanged int       `json:"unchanged"`
	Deleted   []string  `json:"deleted"`
	Failed    []Failure `json:"failed"`
	OnRemote  bool      `json:"on_remote"`
}

// ErrPartial comes with a result that lists the files which were left out.
var ErrPartial = errors.New("all else was done")

// stamps lets an upload skip a file without reading it. A size and a
// modification time alone would miss a change that kept them.
const stamps vault.Table[stamp] = "stamps"

type stamp struct {
	Content vault.ID      `cbor:"1,keyasint"`
	File    sysinfo.Stamp `cbor:"2,keyasint"`
}

// Upload stores files and mirrors folders one way. A file that cannot be read
// is reported and the rest goes on; the error then comes with the result.
func (s *Session) Upload(ctx context.Context, req UploadRequest) (UploadResult, error) {
	sc, err := s.scan(req)
	if err != nil {
		return UploadResult{}, err
	}
	result, err := s.upload(ctx, sc, req, true)
	if errors.Is(err, errNoHeadStart) {
		result, err = s.upload(ctx, sc, req, false)
	}
	if err != nil {
		return result, err
	}
	slices.Sort(result.Stored)
	if n := len(result.Failed); n == 1 && len(req.Paths) == 1 && len(sc.trees) == 0 {
		return result, fmt.Errorf("cannot upload %s: %s", result.Failed[0].Path, result.Failed[0].Reason)
	} else if n > 0 {
		return result, fmt.Errorf("%s could not be uploaded and kept whatever version was stored; %w", Count(n, "path", "paths"), ErrPartial)
	}
	return result, nil
}

func (s *Session) upload(ctx context.Context, sc *scanner, req UploadRequest, early bool) (result UploadResult, err error) {
	var b *Batch
	var plan uploadPlan
	switch {
	case req.DryRun || len(sc.sources) == 0:
		plan, err = s.plan(sc, req.Delete, nil)
	case early:
		b, plan, err = s.headStart(ctx, sc, req)
	default:
		if b, err = s.BeginUpload(ctx, req.Progress); err == nil {
			plan, err = s.plan(sc, req.Delete, b)
		}
	}
	if err != nil {
		return result, err
	}
	result = UploadResult{
		Stored: []string{}, Deleted: []string{}, Unchanged: plan.unchanged,
		Failed: append(append([]Failure{}, sc.failures...), plan.blocked...),
	}
	if b == nil {
		plan.preview(&result)
		return result, nil
	}
	err = b.send(plan, req, &result)
	return result, err
}

func (s *Session) scan(req UploadRequest) (*scanner, error) {
	to, err := CleanPath(req.To)
	switch {
	case err != nil:
		return nil, err
	case req.Name != "" && len(req.Paths) > 1:
		return nil, fault.Usage.Errorf("--name fits only one path")
	case req.Name == "" && slices.Contains(req.Paths, "-"):
		return nil, fault.Usage.Errorf("standard input needs a name; pass --name")
	}
	sc := &scanner{home: s.home, exclude: req.Exclude, seen: map[string]vault.Kind{}}
	for _, pattern := range req.Exclude {
		if !doublestar.ValidatePattern(pattern) {
			return nil, fault.Usage.Errorf("%q is not a valid pattern for --exclude", pattern)
		}
	}
	own := []string{s.home.Dir}
	if c, err := s.settings(); err == nil && c.Remote != nil && c.Remote.Kind == Folder {
		own = append(own, c.Remote.Address)
	}
	for _, dir := range own {
		if info, err := os.Stat(dir); err == nil {
			sc.own = append(sc.own, info)
		}
	}
	for _, local := range req.Paths {
		name, err := CleanPath(req.Name)
		if err == nil && name == "" {
			name, err = filepath.Abs(local)
			name = filepath.ToSlash(filepath.Base(name))
		}
		if err == nil && (local == "" || name == "/") {
			err = fault.Usage.Errorf("%q has no name to be stored under; pass --name", local)
		}
		if err == nil {
			err = sc.addArgument(local, path.Join(to, name))
		}
		if err != nil {
			return nil, err
		}
	}
	return sc, nil
}

func (b *Batch) send(plan uploadPlan, req UploadRequest, result *UploadResult) error {
	if req.Progress != nil {
		var total int64
		for _, job := range plan.jobs {
			total += job.stat.Size
		}
		req.Progress.Expect(total)
		defer func() {
			if b.uploader.Ready() != nil {
				req.Progress.Expect(-total) // a second start expects its own
			}
		}()
	}
	var stopped error
	for _, job := range plan.jobs {
		err := b.sendOne(job, req.Stdin, result)
		if _, ok := errors.AsType[*sync.SourceError](err); ok && b.ctx.Err() == nil {
			result.Failed = append(result.Failed, failure(job.local, err))
		} else if stopped = err; err != nil {
			break
		}
	}
	if err := b.finish(); err != nil || stopped != nil {
		if err == nil {
			err = stopped
		}
		return err
	}
	// Only now, so that a renamed file is never in neither place.
	if len(plan.gone) > 0 {
		if err := b.session.Delete(idsOf(plan.gone)...); err != nil {
			return err
		}
	}
	plan.listGone(result)
	if plan.mending {
		b.session.home.notify("The stored data of some unchanged files was missing or damaged, so it was sent again.")
	}
	err := b.push()
	result.OnRemote = err == nil && b.survey != nil
	return err
}

func (b *Batch) sendOne(job uploadJob, stdin io.Reader, result *UploadResult) error {
	id, began := vault.NewID(), time.Now()
	if job.old != nil {
		id = job.old.Summary.ID
	}
	f := sync.File{Edit: vault.Edit{ID: id}, Stat: job.stat}
	if job.stream {
		f.Stat, f.Data = vault.Stat{Size: -1}.At(b.session.home.now()), stdin
	}
	if job.stat.Kind == vault.Regular && job.local != "-" {
		file, err := b.open(&job, &f)
		if file != nil {
			defer file.Close()
		}
		if err != nil {
			return &sync.SourceError{Err: err}
		}
	}
	f.Done = func(tx *vault.Tx, c *vault.Content, changed bool) {
		if c.Stat.Size > 0 && !job.stream && job.stamp.SettledBy(began) {
			stamps.Put(tx, id[:], stamp{c.ID, job.stamp})
		}
		switch {
		case c.Stat.Kind == vault.Folder:
		case changed:
			result.Stored, result.Bytes = append(result.Stored, job.path), result.Bytes+c.Stat.Size
		default:
			result.Unchanged++
		}
	}
	return b.add(job.path, job.old, f)
}

// open makes the job's source f's data. A pipe can block without end, so it is
// opened and read in a way that an interrupt can end.
func (b *Batch) open(job *uploadJob, f *sync.File) (file *os.File, err error) {
	if job.stream {
		file, err = tty.Await(b.ctx, func() (*os.File, error) { return os.Open(job.local) })
		f.Data = tty.NewInput(file).Reader(b.ctx)
	} else if file, err = os.Open(job.local); err == nil {
		f.Data = file
		job.stamp, err = watchFile(file, f)
	}
	return file, err
}

// watchFile describes the file as it is now, and rejects it if it changes while it is read.
func watchFile(file *os.File, f *sync.File) (sysinfo.Stamp, error) {
	before, err := file.Stat()
	if err != nil {
		return sysinfo.Stamp{}, err
	}
	if !before.Mode().IsRegular() {
		return sysinfo.Stamp{}, sync.ErrSourceChanged
	}
	f.Stat = statOf(before)
	f.Check = func() error {
		after, err := file.Stat()
		if err != nil {
			return err
		}
		// The extra read catches files, as under /proc, that hold more than their size says.
		if n, _ := file.Read(make([]byte, 1)); n > 0 || statOf(after) != statOf(before) || sysinfo.StampOf(after) != sysinfo.StampOf(before) {
			return sync.ErrSourceChanged
		}
		return nil
	}
	return sysinfo.StampOf(before), nil
}
