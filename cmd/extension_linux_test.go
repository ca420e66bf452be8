package cmd_test

import (
	"crypto/rand"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"io"
	"math/big"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"golang.org/x/crypto/nacl/box"
)

const (
	hostManifest    = "org.keepassxc.keepassxc_browser.json"
	firefoxManifest = ".mozilla/native-messaging-hosts/" + hostManifest
	extensionID     = "keepassxc-browser@keepassxc.org"
	chromeOrigin    = "chrome-extension://oboonakemofpalcgghocfoadofidjkkk/"
)

// extension plays KeePassXC-Browser to a host that it starts as a browser does.
type extension struct {
	m       *machine
	process *exec.Cmd
	in      io.WriteCloser
	out     *os.File
	signals []string
	shared  [32]byte
	pairing
}

type pairing struct {
	ID  string `json:"id,omitempty"`
	Key string `json:"key,omitempty"`
}

type hostRequest struct {
	Action string `json:"action"`
	pairing
	IDKey     string    `json:"idKey,omitempty"`
	Keys      []pairing `json:"keys,omitempty"`
	URL       string    `json:"url,omitempty"`
	UUID      string    `json:"uuid,omitempty"`
	Login     string    `json:"login,omitempty"`
	Password  string    `json:"password,omitempty"`
	GroupName string    `json:"groupName,omitempty"`
	GroupUUID string    `json:"groupUuid,omitempty"`
}

type hostFrame struct {
	Action        string `json:"action"`
	Message       []byte `json:"message,omitempty"`
	Nonce         []byte `json:"nonce,omitempty"`
	ClientID      string `json:"clientID,omitempty"`
	RequestID     string `json:"requestID,omitempty"`
	PublicKey     []byte `json:"publicKey,omitempty"`
	TriggerUnlock string `json:"triggerUnlock,omitempty"`
}

// hostReply is a frame together with what its box held.
type hostReply struct {
	hostFrame
	ErrorCode                                               int
	Error, Version, Success, Hash, ID, TOTP, Password, UUID string
	Entries                                                 []struct{ UUID, Name, Login, Password, TOTP string }
	Groups                                                  struct{ Groups []hostGroup }
}

type hostGroup struct {
	Name, UUID string
	Children   []hostGroup
}

type nativeManifest struct {
	Path       string
	Origins    []string `json:"allowed_origins"`
	Extensions []string `json:"allowed_extensions"`
}

func (m *machine) manifest(name string) (n nativeManifest) {
	m.t.Helper()
	data, err := os.ReadFile(m.path(name))
	check(m.t, err)
	check(m.t, json.Unmarshal(data, &n))
	return n
}

// answerDialogs gives the machine a dialog program that logs each question and
// takes the next of these answers. With none left, the user cancels.
func (m *machine) answerDialogs(answers ...string) {
	m.write("answers", []byte(strings.Join(append(answers, ""), "\n")))
	script := m.write("askpass", []byte("#!/bin/sh\ncd '"+m.dir+"'; echo \"$1\" >>questions\nread -r answer <answers || exit 1\nsed -i 1d answers; echo \"$answer\"\n"))
	check(m.t, os.Chmod(script, 0o700))
	m.env = append(m.env, "SSH_ASKPASS="+script, "SSH_ASKPASS_REQUIRE=force")
}

func (m *machine) questions() string {
	text, _ := os.ReadFile(m.path("questions"))
	return string(text)
}

func (m *machine) startFirefoxHost() *extension {
	return m.startHost(m.manifest(firefoxManifest).Path, m.path(firefoxManifest), extensionID)
}

func (m *machine) startHost(program string, args ...string) *extension {
	m.t.Helper()
	x := &extension{m: m, process: exec.Command(program, args...)}
	out, theirs, err := os.Pipe()
	check(m.t, err)
	defer theirs.Close()
	x.out, x.process.Env, x.process.Stdout = out, m.env, theirs
	x.in, err = x.process.StdinPipe()
	check(m.t, err)
	check(m.t, x.process.Start())
	m.t.Cleanup(func() { x.quit() })
	x.exchangeKeys()
	return x
}

// approvedExtension registers the host, and approves a browser in the dialog.
func (m *machine) approvedExtension() *extension {
	m.t.Helper()
	m.run("browser", "install", "firefox")
	m.answerDialogs("yes")
	x := m.startFirefoxHost()
	x.connect()
	x.ID = x.expect(0).ID
	return x
}

func (x *extension) quit() (code int) {
	x.in.Close()
	_ = x.process.Wait()
	x.out.Close()
	return x.process.ProcessState.ExitCode()
}

func randomBytes(n int) []byte {
	b := make([]byte, n)
	rand.Read(b)
	return b
}

func (x *extension) exchangeKeys() {
	public, private, err := box.GenerateKey(rand.Reader)
	check(x.m.t, err)
	x.write(hostFrame{Action: "change-public-keys", PublicKey: public[:], Nonce: randomBytes(24), ClientID: "client"})
	box.Precompute(&x.shared, (*[32]byte)(x.expect(0).PublicKey), private)
}

func (x *extension) writeRaw(frame []byte) {
	_, err := x.in.Write(append(binary.NativeEndian.AppendUint32(nil, uint32(len(frame))), frame...))
	check(x.m.t, err)
}

func (x *extension) write(f hostFrame) {
	frame, _ := json.Marshal(f)
	x.writeRaw(frame)
}

func (x *extension) seal(r hostRequest, nonce []byte) hostFrame {
	plain, _ := json.Marshal(r)
	return hostFrame{Action: r.Action, Nonce: nonce, ClientID: "client", Message: box.SealAfterPrecomputation(nil, plain, (*[24]byte)(nonce), &x.shared)}
}

func plusOne(nonce []byte) []byte {
	n := slices.Clone(nonce)
	slices.Reverse(n)
	new(big.Int).Add(new(big.Int).SetBytes(n), big.NewInt(1)).FillBytes(n)
	slices.Reverse(n)
	return n
}

func (x *extension) read() (r hostReply) {
	t := x.m.t
	t.Helper()
	var size uint32
	check(t, x.out.SetReadDeadline(time.Now().Add(time.Minute)))
	check(t, binary.Read(x.out, binary.NativeEndian, &size))
	if size > 1<<20 {
		t.Fatalf("a browser would drop a frame of %d bytes", size)
	}
	frame := make([]byte, size)
	_, err := io.ReadFull(x.out, frame)
	check(t, err)
	check(t, json.Unmarshal(frame, &r))
	if outer := slices.Clone(r.Nonce); r.Message != nil {
		plain, _ := box.OpenAfterPrecomputation(nil, r.Message, (*[24]byte)(outer), &x.shared)
		r.Nonce = nil
		if check(t, json.Unmarshal(plain, &r)); r.Success != "true" || !slices.Equal(r.Nonce, outer) {
			t.Fatalf("the box holds %s", plain)
		}
	}
	if strings.HasPrefix(r.Action, "database-") {
		x.signals = append(x.signals, r.Action)
	}
	return r
}

// expect returns the next reply, which must have that error code.
func (x *extension) expect(code int) (r hostReply) {
	x.m.t.Helper()
	for r = x.read(); strings.HasPrefix(r.Action, "database-"); {
		r = x.read()
	}
	if r.ErrorCode != code || code != 0 && (r.Nonce != nil || r.Message != nil || r.Error == "") {
		x.m.t.Fatalf("want code %d, got %+v", code, r)
	}
	return r
}

func (x *extension) awaitSignal(name string) {
	x.m.t.Helper()
	for !slices.Contains(x.signals, name) {
		x.read()
	}
	x.signals = x.signals[slices.Index(x.signals, name)+1:]
}

func (x *extension) call(code int, r hostRequest) hostReply {
	x.m.t.Helper()
	nonce := append([]byte{0xff, 0xff}, randomBytes(22)...) // so that adding one carries
	x.write(x.seal(r, nonce))
	reply := x.expect(code)
	if reply.Action != r.Action || code == 0 && !slices.Equal(reply.Nonce, plusOne(nonce)) {
		x.m.t.Fatalf("%s was answered with %+v", r.Action, reply)
	}
	return reply
}

// connect presses Connect, and leaves the reply unread.
func (x *extension) connect() {
	x.Key = base64.StdEncoding.EncodeToString(randomBytes(32))
	x.write(x.seal(hostRequest{Action: "associate", IDKey: x.Key}, randomBytes(24)))
}

func (x *extension) test(code int) {
	x.m.t.Helper()
	x.call(code, hostRequest{Action: "test-associate", pairing: x.pairing})
}

func (x *extension) logins(code int, url string) hostReply {
	x.m.t.Helper()
	return x.call(code, hostRequest{Action: "get-logins", URL: url, Keys: []pairing{{"another vault", "its key"}, x.pairing}})
}

// offers wants exactly these titles, in this order.
func (x *extension) offers(url string, titles ...string) hostReply {
	x.m.t.Helper()
	if titles == nil {
		return x.logins(15, url)
	}
	r := x.logins(0, url)
	var got []string
	for _, e := range r.Entries {
		got = append(got, e.Name)
	}
	if !slices.Equal(got, titles) {
		x.m.t.Fatalf("%s is offered %q, want %q", url, got, titles)
	}
	return r
}

func (x *extension) reopen() {
	f := x.seal(hostRequest{Action: "get-databasehash"}, randomBytes(24))
	f.TriggerUnlock = "true"
	x.write(f)
	x.expect(1)
}

func (m *machine) addLogin(title, url, password string, flags ...string) {
	m.t.Helper()
	m.pipe(password, append([]string{"add", title, "--url", url, "--username", "me", "--password-stdin"}, flags...)...)
}
