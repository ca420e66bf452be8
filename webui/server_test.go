package webui

import (
	"net"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/device"
)

// running is a console in this process, with a clock that the test can put forward.
type running struct {
	*client // unlocked
	server  *server
	vault   *app.Session // as another process has it
	ahead   atomic.Int64
}

func start(t *testing.T) *running { return startWith(t, createVault) }

func startWith(t *testing.T, create func(testing.TB, *app.Home) *app.Session) *running {
	t.Parallel()
	web := httptest.NewUnstartedServer(nil)
	home := &app.Home{Home: device.Home{Dir: t.TempDir()}}
	r := &running{server: newServer(home, web.Listener.Addr().(*net.TCPAddr).Port), vault: create(t, home)}
	r.server.now = func() time.Time { return time.Now().Add(time.Duration(r.ahead.Load())) }
	web.Config.Handler = r.server.handler()
	web.Start()
	t.Cleanup(func() {
		r.server.close()
		web.Close()
	})
	r.client = newClient(t, web.URL).unlock()
	return r
}

func (r *running) pass(d time.Duration) { r.ahead.Add(int64(d)) }

func (r *running) stranger() *client { return newClient(r.t, r.base) }
