package webdav

import (
	"net/http"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/remote/transport"
)

// done leaves out 207, which for a write reports a failure.
func done(status int) bool {
	return status == http.StatusOK || status == http.StatusCreated || status == http.StatusNoContent
}

func absent(status int) bool { return status == http.StatusNotFound || status == http.StatusGone }

func (r *Remote) refusal(a answer) error {
	status := a.status
	switch {
	case status == http.StatusUnauthorized && r.login.user == "":
		return fault.Remote.Errorf("%s wants a user name and a password; give its address again with --remote-user and --remote-password-file", r.service)
	case status == http.StatusUnauthorized:
		return fault.Remote.Errorf("%s does not accept the user name or password; make an app password there, and give it with `blankdrive settings --remote`", r.service)
	case status == http.StatusForbidden:
		return fault.Remote.Errorf("%s forbids this account the use of the folder; check the address, and that the account may read, write and delete there", r.service)
	case status == http.StatusInsufficientStorage:
		return fault.Remote.Errorf("%s is full; free some space or empty its trash, then try again", r.service)
	case status == http.StatusRequestEntityTooLarge:
		return fault.Remote.Errorf("%w. Some servers also say this when they are full", transport.TooLarge(r.service))
	case transport.Busy(status) || status == http.StatusLocked:
		return transport.Unavailable(r.service, status, a.header)
	}
	return fault.Remote.Errorf("%s gave an unexpected answer (status %d); check that the address is that of a WebDAV folder, such as https://HOST/remote.php/dav/files/USER/FOLDER on Nextcloud", r.service, status)
}
