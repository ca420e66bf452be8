package app

import (
	"bytes"
	"encoding/base64"
	"errors"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/codec"
	"github.com/blankdrive/blankdrive/vault"
)

// Action is the kind of an event in the activity log.
type Action string

// What the activity log records.
const (
	Created      Action = "created"
	Unlocked     Action = "unlocked"
	FailedUnlock Action = "failed unlock"
	Read         Action = "read"
	Added        Action = "added"
	Changed      Action = "changed"
	Deleted      Action = "deleted"
	Restored     Action = "restored"
	Purged       Action = "purged"
	Uploaded     Action = "uploaded"
	Downloaded   Action = "downloaded"
	Imported     Action = "imported"
	Exported     Action = "exported"
	Configured   Action = "configured"
)

// Event is one line of the activity log.
type Event struct {
	Time   time.Time `json:"time"`
	Action Action    `json:"action"`
	Entry  vault.ID  `json:"id,omitzero"`
	Title  string    `json:"title,omitempty"`
	Detail string    `json:"detail,omitempty"`
}

// storedEvent names its entry by id alone, so that a purge leaves no title behind.
type storedEvent struct {
	Time   int64    `cbor:"1,keyasint"`
	Action Action   `cbor:"2,keyasint"`
	Entry  vault.ID `cbor:"3,keyasint,omitempty"`
	Detail string   `cbor:"4,keyasint,omitempty"`
}

// rotateSize bounds a log: it is kept with one predecessor of this size.
const rotateSize = 4 << 20

// appendLine adds to a log without a lock or a flush, which would slow every read.
func appendLine(path, line string) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	// The line break comes first, so that a line cut by a crash spoils no other.
	_, err = f.WriteString("\n" + line)
	info, statErr := f.Stat()
	if err = errors.Join(err, statErr, f.Close()); err == nil && info.Size() > rotateSize {
		err = os.Rename(path, path+".old")
	}
	return err
}

func readLines(path string) (lines [][]byte, err error) {
	for _, file := range []string{path + ".old", path} {
		data, err := os.ReadFile(file)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		lines = append(lines, bytes.Fields(data)...)
	}
	return lines, nil
}

func (s *Session) appendSealed(name string, plain []byte) error {
	sealed := s.keys().Seal(crypto.ForMetadata, name, nil, plain)
	return appendLine(s.dir.path(name), base64.RawStdEncoding.EncodeToString(sealed))
}

func (s *Session) readSealed(name string) (records [][]byte, err error) {
	lines, err := readLines(s.dir.path(name))
	unreadable := 0
	for _, line := range lines {
		sealed, _ := base64.RawStdEncoding.AppendDecode(nil, line)
		if plain, err := s.keys().Open(crypto.ForMetadata, name, nil, sealed); err == nil {
			records = append(records, plain)
		} else {
			unreadable++
		}
	}
	if unreadable > 0 {
		s.home.notify("%d lines of the %s log are damaged and left out.", unreadable, name)
	}
	return records, err
}

// record never fails: a full disk must not keep anyone from their passwords.
func (s *Session) record(action Action, id vault.ID, detail string) {
	_ = s.appendSealed(activityFile, codec.Encode(storedEvent{s.home.now().UnixMilli(), action, id, detail}))
}

// recordAttempt notes the time alone, since there is no key to seal it with.
func (h *Home) recordAttempt() {
	_ = appendLine(h.root().path(attemptsFile), strconv.FormatInt(h.now().UnixMilli(), 10))
}

func attemptsIn(path string) (events []storedEvent) {
	lines, _ := readLines(path)
	for _, line := range lines {
		if ms, err := strconv.ParseInt(string(line), 10, 64); err == nil {
			events = append(events, storedEvent{Time: ms, Action: FailedUnlock})
		}
	}
	return events
}

// recordUnlock seals the failed attempts into the log. A decoy leaves them for the real vault.
func (s *Session) recordUnlock() {
	path := s.home.root().path(attemptsFile)
	if taken := path + ".taken"; s.decoy == nil && os.Rename(path, taken) == nil {
		for _, e := range attemptsIn(taken) {
			_ = s.appendSealed(activityFile, codec.Encode(e))
		}
		_ = os.Remove(taken)
	}
	s.record(Unlocked, vault.ID{}, "")
}

// Activity returns this device's last n events, oldest first.
func (s *Session) Activity(n int) ([]Event, error) {
	records, err := s.readSealed(activityFile)
	if err != nil {
		return nil, err
	}
	stored := attemptsIn(s.home.root().path(attemptsFile))
	for _, plain := range records {
		if e, err := codec.Decode[storedEvent](plain); err == nil {
			stored = append(stored, e)
		}
	}
	slices.SortStableFunc(stored, func(a, b storedEvent) int { return time.UnixMilli(a.Time).Compare(time.UnixMilli(b.Time)) })
	return read(s, func(tx *vault.Tx) ([]Event, error) {
		events := []Event{}
		for _, e := range stored[max(len(stored)-n, 0):] {
			event := Event{Time: time.UnixMilli(e.Time).UTC(), Action: e.Action, Entry: e.Entry, Detail: e.Detail}
			if e.Entry != (vault.ID{}) {
				it, err := tx.Item(e.Entry)
				if event.Title = it.Entry.Title; errors.Is(err, vault.ErrNoEntry) {
					event.Title = "(purged)"
				} else if err != nil {
					return nil, err
				}
			}
			events = append(events, event)
		}
		return events, nil
	})
}

// AddShellLine appends to the shell's sealed history.
func (s *Session) AddShellLine(line string) error {
	return s.appendSealed(historyFile, []byte(strings.TrimSpace(line)))
}

// ShellLines returns the shell's history, oldest first.
func (s *Session) ShellLines() (lines []string, err error) {
	records, err := s.readSealed(historyFile)
	for _, r := range records {
		lines = append(lines, string(r))
	}
	return lines, err
}

// ClearShellLines forgets the shell's history.
func (s *Session) ClearShellLines() error {
	return errors.Join(os.RemoveAll(s.dir.path(historyFile)), os.RemoveAll(s.dir.path(historyFile+".old")))
}
