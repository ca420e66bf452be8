package webui

import (
	"bufio"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"sync"
	"testing"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/testing/drivetest"
)

var buildDir string

func TestMain(m *testing.M) {
	buildDir = must(os.MkdirTemp("", "console-test-"))
	defer os.RemoveAll(buildDir)
	m.Run()
}

func programPath() string { return filepath.Join(buildDir, "blankdrive.exe") }

var build = sync.OnceValues(func() ([]byte, error) {
	return exec.Command("go", "build", "-buildvcs=false", "-o", programPath(), "../cmd/blankdrive").CombinedOutput()
})

// built is the real program, serving a vault that the test can open beside it.
type built struct {
	address string
	home    *app.Home
	drive   *drivetest.Server
	stop    func()
}

// sandboxEnv keeps a child process out of the user's own folders.
func sandboxEnv(dir string) (env []string) {
	for _, name := range []string{"HOME", "USERPROFILE", "XDG_CONFIG_HOME", "XDG_CACHE_HOME", "XDG_DATA_HOME"} {
		env = append(env, name+"="+dir)
	}
	return append(env, "DBUS_SESSION_BUS_ADDRESS=disabled:", "BLANKDRIVE_PASSWORD_FILE=")
}

func startBuilt(t testing.TB, env ...string) *built {
	t.Helper()
	if out, err := build(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	// Of all passwords, this service knows only "password".
	pwned := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, "1E4C9B93F3F0682250B6CF8331B7EE68FD8:4200\r\n")
	}))
	t.Cleanup(pwned.Close)
	dir := t.TempDir()
	s := &built{drive: drivetest.Start(t)}
	s.home = &app.Home{Home: device.Home{Dir: filepath.Join(dir, "home"), GoogleURL: s.drive.URL}}

	cmd := exec.Command(programPath(), "web", "--port", "0")
	cmd.Env = append(append(os.Environ(), sandboxEnv(dir)...),
		"BLANKDRIVE_HOME="+s.home.Dir, "BLANKDRIVE_GOOGLE_URL="+s.drive.URL, "BLANKDRIVE_HIBP_URL="+pwned.URL)
	cmd.Env = append(cmd.Env, env...)
	stdout := must(cmd.StdoutPipe())
	check(t, cmd.Start())
	s.stop = sync.OnceFunc(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	})
	t.Cleanup(s.stop)
	line, err := bufio.NewReader(stdout).ReadString('\n')
	check(t, err)
	s.address = regexp.MustCompile(`http://127\.0\.0\.1:\d+`).FindString(line)
	return s
}

func createVault(t testing.TB, home *app.Home) *app.Session {
	t.Helper()
	v, _, err := home.Init(master)
	check(t, err)
	return v
}
