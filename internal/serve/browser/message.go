package browser

import (
	"errors"
	"unicode"
	"unicode/utf8"

	"github.com/blankdrive/blankdrive/internal/app/browsers"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/fault"
)

// version is the KeePassXC release that the extension takes us for. From 2.7.0 it fills
// in a generated password, and from 2.7.7 it would expect passkeys.
const version = "2.7.6"

// envelope is a frame in either direction.
type envelope struct {
	Action        string `json:"action"`
	Message       []byte `json:"message,omitempty"` // a box that holds a request or a reply
	Nonce         []byte `json:"nonce,omitempty"`
	ClientID      string `json:"clientID,omitempty"`
	RequestID     string `json:"requestID,omitempty"`
	TriggerUnlock string `json:"triggerUnlock,omitempty"`

	PublicKey []byte `json:"publicKey,omitempty"`
	Version   string `json:"version,omitempty"`
	Success   string `json:"success,omitempty"`

	Error     string `json:"error,omitempty"`
	ErrorCode int    `json:"errorCode,omitempty"`
}

// request has the fields of every action.
type request struct {
	Action string `json:"action"`
	association
	IDKey     string        `json:"idKey"`
	Keys      []association `json:"keys"`
	URL       string        `json:"url"`
	UUID      string        `json:"uuid"`
	Login     string        `json:"login"`
	Password  string        `json:"password"`
	GroupUUID string        `json:"groupUuid"`
	GroupName string        `json:"groupName"`
}

type association struct {
	ID  string `json:"id"`
	Key string `json:"key"`
}

// reply has the fields of every action's answer.
type reply struct {
	Version string `json:"version"`
	Success string `json:"success"`
	Nonce   []byte `json:"nonce"`

	Hash     string     `json:"hash,omitempty"`
	ID       string     `json:"id,omitempty"`
	Count    int        `json:"count,omitempty"`
	Entries  []login    `json:"entries,omitempty"`
	Outcome  string     `json:"error,omitempty"` // where the extension looks for "success" after saving
	TOTP     string     `json:"totp,omitempty"`
	Password string     `json:"password,omitempty"`
	Groups   *groupList `json:"groups,omitempty"`
	Name     string     `json:"name,omitempty"`
	UUID     string     `json:"uuid,omitempty"`
}

// The extension's numbers for what can go wrong. It takes 0 for no error.
const (
	codeLocked      = 1
	codeNoKey       = 3
	codeUnreadable  = 4
	codeDenied      = 6
	codeNotApproved = 8
	codeKeyExchange = 9
	codeBadAction   = 12
	codeEmpty       = 13
	codeNoURL       = 14
	codeNoLogins    = 15
)

// refusal is an error with its number.
type refusal struct {
	code int
	text string
}

func (r refusal) Error() string { return r.text }

// failure answers a request with an error, which the extension's popup shows.
func failure(to *envelope, err error) envelope {
	r, ok := errors.AsType[refusal](err)
	switch {
	case ok:
	case errors.Is(err, fault.Locked):
		r = refusal{codeLocked, "BlankDrive is locked. Reopen it here, or run `blankdrive unlock`"}
	case errors.Is(err, device.ErrNoVault):
		r = refusal{codeLocked, err.Error()}
	case errors.Is(err, browsers.ErrNotApproved):
		r = refusal{codeNotApproved, err.Error()}
	default:
		r = refusal{codeDenied, err.Error()}
	}
	first, size := utf8.DecodeRuneInString(r.text)
	return envelope{Action: to.Action, RequestID: to.RequestID, Error: string(unicode.ToUpper(first)) + r.text[size:] + ".", ErrorCode: r.code}
}
