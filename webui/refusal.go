package webui

import (
	"errors"
	"net/http"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/remotes"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/exporters"
	"github.com/blankdrive/blankdrive/vault"
)

// refusal is an error as the page receives it. The page acts on the code.
type refusal struct {
	Status  int    `json:"-"`
	Code    string `json:"code"`
	Message string `json:"error"`
}

func (r *refusal) Error() string { return r.Message }

var (
	errLocked    = &refusal{http.StatusUnauthorized, "locked", "the vault is locked"}
	errNoRoute   = &refusal{http.StatusNotFound, "not_found", "there is no such route"}
	errMalformed = &refusal{http.StatusBadRequest, "invalid", "the request is malformed"}
)

func errTooLarge(message string) error {
	return &refusal{http.StatusRequestEntityTooLarge, "too_large", message}
}

func refuse(w http.ResponseWriter, err error) {
	r := asRefusal(err)
	writeJSON(w, r.Status, r)
}

func asRefusal(err error) *refusal {
	if r, ok := errors.AsType[*refusal](err); ok {
		return r
	}
	if _, ok := errors.AsType[*exporters.FormulaError](err); ok {
		return &refusal{http.StatusConflict, "formulas", "some values start like spreadsheet formulas; choose what to do with them"}
	}
	switch {
	case errors.Is(err, device.ErrLocked):
		return errLocked
	case errors.Is(err, device.ErrCodeNeeded):
		return &refusal{http.StatusUnauthorized, "code_needed", err.Error()}
	case errors.Is(err, remotes.ErrPasswordChanged):
		return &refusal{http.StatusConflict, "password_changed", "the keys were changed on another device; nothing here is lost, and syncing needs the current master password, which a migration leaves as it was"}
	case errors.Is(err, catalog.ErrExists), errors.Is(err, device.ErrVaultExists):
		return &refusal{http.StatusConflict, "exists", err.Error()}
	case errors.Is(err, vault.ErrNeedsMigration):
		return &refusal{http.StatusConflict, "needs_migration", err.Error()}
	case errors.Is(err, device.ErrNoVault):
		return &refusal{http.StatusNotFound, "no_vault", err.Error()}
	}
	switch fault.KindOf(err) {
	case fault.Usage:
		return &refusal{http.StatusBadRequest, "invalid", err.Error()}
	case fault.Locked:
		return &refusal{http.StatusUnauthorized, "wrong_password", err.Error()}
	case fault.NoMatch:
		return &refusal{http.StatusNotFound, "not_found", err.Error()}
	case fault.Damaged:
		return &refusal{http.StatusInternalServerError, "damaged", err.Error()}
	case fault.Remote:
		return &refusal{http.StatusBadGateway, "remote", err.Error()}
	}
	return &refusal{http.StatusInternalServerError, "failed", err.Error()}
}

// describe returns err as the page would receive it, or nil.
func describe(err error) *refusal {
	if err == nil {
		return nil
	}
	return asRefusal(err)
}
