package webui

import (
	"context"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"runtime"
	"testing"
	"time"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/serve/loopback"
	"github.com/blankdrive/blankdrive/internal/system/ask"
)

func TestOnlyTheOwnUserMayRestore(t *testing.T) {
	t.Parallel()
	web := httptest.NewUnstartedServer(nil)
	s := newServer(&app.Home{Home: device.Home{Dir: t.TempDir()}}, web.Listener.Addr().(*net.TCPAddr).Port)
	web.Config.Handler = s.handler()
	web.Start()
	t.Cleanup(func() {
		s.close()
		web.Close()
	})
	c := newClient(t, web.URL)
	begin := func(agrees bool, err error) reply {
		s.admission.confirm = func(context.Context, ask.Question) (bool, error) { return agrees, err }
		return post(c, "/api/restore/begin", done{})
	}
	restore := func(ticket ticketed) string {
		return post(c, "/api/restore", restoreRequest{ticketed: ticket, Remote: remoteRequest{Address: t.TempDir()}, Password: master}).code()
	}
	equal(t, "with no ticket", restore(ticketed{}), "no_ticket")
	if runtime.GOOS == "linux" {
		equal(t, "the same user, unasked", begin(false, nil).status, http.StatusOK)
	}
	s.admission.caller = func(string, int) (int, bool) { return os.Geteuid() + 7, true }
	equal(t, "another user", begin(true, nil).code(), "not_admitted")
	equal(t, "nor may they create one", post(c, "/api/init", credentials{Password: master}).code(), "not_admitted")
	s.admission.caller = func(string, int) (int, bool) { return loopback.Gone, true }
	equal(t, "nor one who has hung up", post(c, "/api/init", credentials{Password: master}).code(), "not_admitted")
	s.admission.caller = func(string, int) (int, bool) { return 0, false }
	equal(t, "refused on the desktop", begin(false, nil).code(), "not_admitted")
	equal(t, "no desktop", begin(false, ask.ErrNoDialog).code(), "not_admitted")
	first, ticket := decode[ticketed](t, begin(true, nil)), decode[ticketed](t, begin(true, nil))
	equal(t, "a replaced ticket", restore(first), "no_ticket")
	equal(t, "an empty folder", restore(ticket), "remote")
	equal(t, "a foreign page", c.do(http.MethodPost, "/api/restore/begin", "{}", "Origin", "https://example.com").code(), "origin")

	createVault(t, s.home)
	equal(t, "over a vault", restore(ticket), "exists")
	equal(t, "beginning over a vault", begin(true, nil).code(), "exists")
	s.now = func() time.Time { return time.Now().Add(2 * ticketLife) }
	equal(t, "an old ticket", restore(ticket), "no_ticket")
}
