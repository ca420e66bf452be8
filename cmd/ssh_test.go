//go:build unix

package cmd_test

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io/fs"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"filippo.io/age"

	"github.com/blankdrive/blankdrive/internal/app/sshkeys"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/testing/sshtest"
	"github.com/blankdrive/blankdrive/internal/testing/testenv"
)

// serveSSH runs the agent in the foreground, and points the machine's programs at it.
func (m *machine) serveSSH(env ...string) {
	dir, err := os.MkdirTemp("", "ssh") // a socket's path must be short
	check(m.t, err)
	socket := filepath.Join(dir, "s")
	agent := m.command("ssh", "agent", "--socket", socket)
	agent.Env = m.envWith(env...)
	out, err := agent.StdoutPipe()
	check(m.t, err)
	check(m.t, agent.Start())
	m.t.Cleanup(func() {
		check(m.t, agent.Process.Signal(syscall.SIGTERM))
		check(m.t, agent.Wait())
		check(m.t, os.Remove(dir)) // which it has left empty
	})
	if line, _ := bufio.NewReader(out).ReadString('\n'); !strings.Contains(line, socket) {
		m.t.Fatalf("the agent said %q", line)
	}
	m.env = append(m.env, "SSH_AUTH_SOCK="+socket)
}

func (m *machine) succeeds(program string, args ...string) (string, bool) {
	command := exec.Command(testenv.Program(m.t, program), args...)
	command.Dir, command.Env = m.dir, m.env
	out, err := command.CombinedOutput()
	return string(out), err == nil
}

func (m *machine) agentOffers(titles ...string) {
	m.t.Helper()
	out, _ := m.succeeds("ssh-add", "-L")
	var got []string
	for line := range strings.Lines(out) {
		if words := strings.Fields(line); strings.HasPrefix(words[1], "AAAA") {
			got = append(got, strings.Join(words[2:], " "))
		}
	}
	if !slices.Equal(got, titles) || len(titles) == 0 && !strings.Contains(out, "no identities") {
		m.t.Fatalf("want %q, and ssh-add said:\n%s", titles, out)
	}
}

func (m *machine) signs(search string) bool {
	m.write("key.pub", []byte(m.run("ssh", "public", search)))
	return m.signsAgain()
}

func (m *machine) signsAgain() bool {
	_, ok := m.succeeds("ssh-add", "-T", "key.pub")
	return ok
}

func (m *machine) newKeyFile(name, passphrase string, options ...string) string {
	m.outside("ssh-keygen", append([]string{"-q", "-a", "1", "-N", passphrase, "-C", name + "@laptop", "-f", name}, options...)...)
	text, err := os.ReadFile(m.path(name))
	check(m.t, err)
	return string(text)
}

func TestSSHLogsInAndSignsCommits(t *testing.T) {
	t.Parallel()
	server, m := sshtest.Start(t, ""), unlocked(t)
	phrase := m.write("phrase", []byte("open sesame\n"))
	m.newKeyFile("ec", "open sesame", "-t", "ecdsa", "-b", "384")
	m.newKeyFile("rsa", "open sesame", "-t", "rsa", "-b", "2048", "-m", "PEM")
	generated := m.run("ssh", "generate", "Fresh key")
	m.refuses(2, "--source-password-file", "ssh", "add", "ec")
	m.refuses(3, "not the key's passphrase", "ssh", "add", "ec", "--source-password-file", "master")
	m.refuses(3, "not the key's passphrase", "ssh", "add", "rsa", "--source-password-file", "master")
	m.refuses(2, "without .pub", "ssh", "add", "ec.pub")
	m.run("ssh", "add", "ec", "--source-password-file", phrase)
	m.run("ssh", "add", "rsa", "--source-password-file", phrase, "--title", "Old RSA")
	m.refuses(1, "already", "ssh", "add", "ec", "--source-password-file", phrase)
	m.serveSSH()
	m.agentOffers("ec@laptop", "Fresh key", "Old RSA")

	at, err := url.Parse(server.Origin)
	check(t, err)
	logsIn := func(more ...string) bool {
		out, _ := m.succeeds("ssh", append(more, "-F", "none", "-o", "IdentityFile=none", "-o", "BatchMode=yes", "-o", "HostKeyAlias=server", "-o", "KexAlgorithms=curve25519-sha256",
			"-o", "UserKnownHostsFile="+server.Path("known_hosts"), "-p", at.Port(), at.User.Username()+"@"+at.Hostname(), "echo welcome")...)
		return strings.Contains(out, "welcome")
	}
	for _, c := range [][2]string{{"fresh", "ssh-ed25519"}, {"ec@", "ecdsa-sha2-nistp384"}, {"rsa", "rsa-sha2-256"}, {"rsa", "rsa-sha2-512"}} {
		check(t, os.WriteFile(server.Path("authorized_keys"), []byte(m.run("ssh", "public", c[0])), 0o600))
		if !logsIn("-o", "PubkeyAcceptedAlgorithms="+c[1]) {
			t.Errorf("no login with %s", c[1])
		}
	}
	m.run("ssh", "withhold", "rsa")
	if logsIn() {
		t.Error("a key that is withheld logged in")
	}

	git := []string{"-c", "user.name=A", "-c", "user.email=a@example.org", "-c", "gpg.format=ssh", "-c", "user.signingkey=key::" + strings.TrimSpace(generated),
		"-c", "gpg.ssh.allowedSignersFile=" + m.write("signers", []byte("a@example.org "+generated))}
	m.outside("git", "init", "-q")
	m.outside("git", append(git, "commit", "-S", "--allow-empty", "-m", "signed")...)
	m.outside("git", append(git, "verify-commit", "HEAD")...)

	private := strings.Split(m.run("get", "Fresh key", "--field", "Private key"), "\n")[3]
	check(t, filepath.WalkDir(m.dir, func(path string, d fs.DirEntry, _ error) error {
		if data, _ := os.ReadFile(path); d.Type().IsRegular() && bytes.Contains(data, []byte(private)) {
			t.Errorf("%s has the private key", path)
		}
		return nil
	}))
}

func TestSSHAgentFollowsTheLock(t *testing.T) {
	t.Parallel()
	m := scripted(t)
	m.run("init")
	m.run("ssh", "generate", "Real")
	duress := m.write("duress", []byte("a password for bad days"))
	m.run("duress", "--new-password-file", duress)
	m.serveSSH()
	if !m.signs("real") {
		t.Fatal("the password file did not open it")
	}
	m.run("lock")
	m.agentOffers()
	if m.signsAgain() {
		t.Error("it signed while locked")
	}
	m.run("unlock", "--password-file", duress)
	m.run("ssh", "generate", "Decoy")
	m.agentOffers("Decoy")
	if m.signsAgain() {
		t.Error("the decoy signed with the real key")
	}
	m.run("unlock")
	m.agentOffers("Real")
	m.newKeyFile("other", "", "-t", "ed25519")
	if _, added := m.succeeds("ssh-add", "other"); added {
		t.Error("ssh-add put a key in")
	}
	m.run("delete", "Real", "--force")
	m.agentOffers()
}

func TestSSHAgentAsks(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	dialog := m.write("dialog", []byte("#!/bin/sh\ncd \"$HOME\"; echo \"$1\" >>asked; cat answer\n"))
	check(t, os.Chmod(dialog, 0o700))
	asked := func(want int) {
		t.Helper()
		if text, _ := os.ReadFile(m.path("asked")); bytes.Count(text, []byte("use this SSH key")) != want {
			t.Fatalf("want %d questions, got:\n%s", want, text)
		}
	}
	m.run("ssh", "generate", "Production", "--confirm")
	m.serveSSH("SSH_ASKPASS="+dialog, "SSH_ASKPASS_REQUIRE=force")
	if m.signs("production") {
		t.Error("it signed after a no")
	}
	m.write("answer", nil)
	for range 2 {
		if !m.signsAgain() {
			t.Error("it did not sign after a yes")
		}
	}
	asked(3)
	m.run("ssh", "offer", "production", "--remember", "10")
	m.signsAgain()
	asked(3)
	m.run("lock")
	m.run("unlock")
	m.signsAgain()
	m.signsAgain()
	asked(4)

	m.run("ssh", "offer", "production")
	m.run("lock")
	m.write("answer", []byte(masterPassword+"\n"))
	m.agentOffers("Production")
	m.withoutPassword().run("list")
}

func TestSSHKeysAmongImports(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	type attachment struct {
		Name string `json:"name"`
		Data []byte `json:"data"`
	}
	type record struct {
		Type        string       `json:"type"`
		Title       string       `json:"title"`
		Password    string       `json:"password,omitempty"`
		Notes       string       `json:"notes,omitempty"`
		Attachments []attachment `json:"attachments,omitempty"`
	}
	records, err := json.Marshal([]record{
		{Type: "note", Title: "Pasted", Notes: "for the NAS: " + strings.ReplaceAll(m.newKeyFile("a", "", "-t", "ed25519"), "\n", " ")},
		{Type: "note", Title: "Locked", Notes: m.newKeyFile("b", "open sesame", "-t", "ecdsa", "-m", "PEM")},
		{Type: "password", Title: "Attached", Password: "its passphrase", Attachments: []attachment{{"id_ed25519", []byte(m.newKeyFile("c", "its passphrase", "-t", "ed25519"))}}},
		{Type: "note", Title: "Certificate", Notes: "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n"},
	})
	check(t, err)
	m.pipe(`{"format": "blankdrive", "version": 1, "entries": `+string(records)+`}`, "import", "-")
	var keys []sshkeys.Key
	check(t, json.Unmarshal([]byte(m.run("ssh", "list", "--json")), &keys))
	if len(keys) != 3 || slices.ContainsFunc(keys, func(k sshkeys.Key) bool { return k.Offered }) {
		t.Fatalf("got %+v", keys)
	}
	m.serveSSH()
	m.agentOffers()
	m.refuses(3, "ssh offer", "ssh", "public", "locked")
	m.refuses(4, "3 entries match", "ssh", "offer", "e")
	m.run("ssh", "offer", "pasted")
	m.run("ssh", "offer", "attached")
	m.run("ssh", "offer", "locked", "--source-password-file", m.write("phrase", []byte("open sesame")))
	m.agentOffers("Attached", "Locked", "Pasted")
	for _, file := range []string{"a.pub", "b.pub", "c.pub"} {
		m.outside("ssh-add", "-T", file)
	}
}

func TestSSHAgentInTheBackground(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	t.Cleanup(func() { m.try("", "ssh", "disable") })
	m.run("ssh", "generate", "Mine")
	m.run("ssh", "enable")
	m.env = append(m.env, "SSH_AUTH_SOCK="+strings.TrimSpace(m.run("ssh", "socket")))
	m.agentOffers("Mine")
	m.refuses(1, "running there already", "ssh", "agent")
	m.refuses(1, "is not a socket", "ssh", "agent", "--socket", "master")
	m.run("lock")
	m.agentOffers()
	m.run("unlock")
	m.agentOffers("Mine")
	m.run("ssh", "disable")
	if out, _ := m.succeeds("ssh-add", "-L"); !strings.Contains(out, "Error connecting") {
		t.Errorf("after disable, ssh-add said %q", out)
	}
}

func TestSSHKeyTakesNoTitleInUse(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	m.run("add", "GitHub", "--generate")
	public := m.run("ssh", "generate", "GitHub")
	m.run("get", "GitHub")
	m.refuses(1, "already", "ssh", "generate", "github")
	if got := m.run("ssh", "public", "GitHub"); got != public {
		t.Errorf("got %q, want %q", got, public)
	}
	m.newKeyFile("a", "", "-t", "ed25519")
	contains(t, m.run("ssh", "add", "a", "--title", "GitHub"), "GitHub (SSH key 2)")
	m.run("ssh", "public", strings.Fields(string(m.outside("ssh-keygen", "-lf", "a.pub")))[1])
}

func TestSSHKeyLeavesAndArrivesWithheld(t *testing.T) {
	t.Parallel()
	m, other := unlocked(t), unlocked(t)
	m.run("ssh", "generate", "Mine")
	m.run("export", "--format", "json", "-o", "all.json")
	contains(t, m.run("import", "all.json"), "0 notes")
	first := other.exits(0, "import", m.path("all.json"))
	contains(t, first.out+first.err, "ssh offer")
	other.run("import", m.path("all.json")) // which must not complete it with the choice
	if list := other.run("ssh", "list"); strings.Count(list, "Mine") != 1 || !strings.Contains(list, "not offered") {
		t.Errorf("the list is:\n%s", list)
	}

	record, err := json.Marshal(m.newKeyFile("b", "open sesame", "-t", "ed25519"))
	check(t, err)
	m.pipe(`{"format": "blankdrive", "version": 1, "entries": [{"type": "note", "title": "Locked", "notes": `+string(record)+`}]}`, "import", "-")
	m.run("ssh", "offer", "locked", "--source-password-file", m.write("phrase", []byte("open sesame")))
	friend, err := age.GenerateX25519Identity()
	check(t, err)
	contains(t, m.exits(0, "share", "lock", "--to", friend.Recipient().String(), "-o", "key.age").err, `Taking "Locked"`, "has the private key")
	if shared := string(m.unseal("key.age", friend)); strings.Count(shared, "BEGIN OPENSSH") != 1 || strings.Contains(shared, "agent") {
		t.Errorf("the share has more than the key under its passphrase:\n%s", shared)
	}
}

func TestSSHPublicKeyFollowsThePrivateOne(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	first := m.run("ssh", "generate", "Mine")
	phrase := m.write("phrase", []byte("open sesame"))
	replace := func(name, passphrase string, options ...string) (public string) {
		m.run("edit", "Mine", "--set", "Private key="+m.newKeyFile(name, passphrase, options...))
		line, err := os.ReadFile(m.path(name + ".pub"))
		check(t, err)
		return strings.Fields(string(line))[1]
	}
	shows := func(public string) {
		t.Helper()
		contains(t, m.run("ssh", "public", "Mine"), public)
		contains(t, m.run("get", "Mine", "--field", "Public key"), public)
	}
	shows(replace("plain", "", "-t", "ed25519"))
	shows(replace("locked", "open sesame", "-t", "ed25519"))
	m.run("ssh", "offer", "Mine", "--source-password-file", phrase)
	public := replace("next", "open sesame", "-t", "ed25519")
	shows(public)
	contains(t, m.run("ssh", "list"), "not offered")
	m.run("ssh", "offer", "Mine", "--source-password-file", phrase)
	shows(public)

	public = replace("pem", "open sesame", "-t", "ecdsa", "-m", "PEM")
	m.refuses(3, "ssh offer", "ssh", "public", "Mine")
	m.refuses(4, "no field", "get", "Mine", "--field", "Public key")
	m.run("ssh", "offer", "Mine", "--source-password-file", phrase)
	contains(t, m.run("ssh", "public", "Mine"), public)

	// An import writes what an older program's edit leaves: a new key beside what came from the one before.
	record, err := json.Marshal([]entry.Field{
		{Name: "Item type", Value: "SSH key"}, {Name: "Private key", Value: m.newKeyFile("new", "open sesame", "-t", "ed25519")},
		{Name: "Private key for the agent", Value: m.newKeyFile("old", "", "-t", "ed25519")}, {Name: "Public key", Value: first}, {Name: "Key fingerprint", Value: "SHA256:old"},
	})
	check(t, err)
	m.run("edit", "Mine", "--title", "Other")
	m.pipe(`{"format": "blankdrive", "version": 1, "entries": [{"type": "note", "title": "Mine", "fields": `+string(record)+`}]}`, "import", "-")
	line, err := os.ReadFile(m.path("new.pub"))
	check(t, err)
	public = strings.Fields(string(line))[1]
	shows(public)
	contains(t, m.run("ssh", "public", strings.TrimSpace(m.run("get", "Mine", "--field", "Key fingerprint"))), public)

	// An export is a backup, so it has what is stored.
	m.run("favorite", "Mine")
	m.run("export", "--format", "json", "-o", "all.json")
	exported, err := os.ReadFile(m.path("all.json"))
	check(t, err)
	if contains(t, string(exported), "SHA256:old"); strings.Contains(string(exported), public) {
		t.Error("the export has a public key that was never stored")
	}
}

func TestSSHKeyReplacedInTwoStepsKeepsWhatWasTyped(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	m.run("ssh", "generate", "Mine")
	old := m.run("get", "Mine", "--field", "Private key")
	private := m.newKeyFile("new", "open sesame", "-t", "ed25519")
	line, err := os.ReadFile(m.path("new.pub"))
	check(t, err)
	typed := "restrict " + strings.TrimSpace(string(line)) + " at work"
	contains(t, m.exits(0, "edit", "Mine", "--set", "Public key="+typed).err, "does not belong")
	m.run("edit", "Mine", "--set", "Private key="+private, "--set", "Old key="+old)
	contains(t, m.run("get", "Mine", "--field", "Public key"), typed)
	contains(t, m.run("ssh", "public", "Mine"), strings.Fields(typed)[2])

	// Nothing can be said of a key in another format, whatever else the entry holds.
	m.run("edit", "Mine", "--set", "Private key=PuTTY-User-Key-File-3: ssh-ed25519", "--set", "Public key="+typed+" too")
	contains(t, m.run("get", "Mine", "--field", "Public key"), typed+" too")
}

func TestSSHUseChosenOnTwoDevicesAtOnce(t *testing.T) {
	t.Parallel()
	disk := t.TempDir()
	a, b := unlocked(t, "--remote", disk), unlocked(t, "--restore", "--remote", disk)
	a.run("ssh", "generate", "Production")
	// Either version may be the one shown, so each device has the stricter one in turn.
	for _, devices := range [][2]*machine{{a, b}, {b, a}} {
		for want, strict := range map[string][]string{"not offered": {"withhold"}, "asks each time": {"offer", "--confirm"}} {
			a.run("ssh", "offer", "Production")
			b.run("sync")
			devices[0].run(slices.Concat([]string{"ssh"}, strict, []string{"Production", "--offline"})...)
			devices[1].run("ssh", "offer", "Production", "--remember", "600", "--offline")
			a.run("sync")
			b.run("sync")
			contains(t, b.run("ssh", "list"), want)
			b.run("ssh", "offer", "Production", "--remember", "600")
			contains(t, b.run("ssh", "list"), "600 min")
		}
	}
}

func TestSSHKeyAddedOnTwoDevices(t *testing.T) {
	t.Parallel()
	disk := t.TempDir()
	a, b := unlocked(t, "--remote", disk), unlocked(t, "--restore", "--remote", disk)
	a.newKeyFile("id", "", "-t", "ed25519")
	a.run("ssh", "add", "id", "--title", "Laptop", "--offline")
	b.run("ssh", "add", a.path("id"), "--title", "Tower", "--offline")
	b.run("sync")
	a.run("sync")
	a.serveSSH()
	a.agentOffers("Laptop")
	a.run("ssh", "withhold", "Laptop")
	a.agentOffers()
	a.run("ssh", "offer", "Tower")
	a.agentOffers("Tower")
}

func TestSSHAgentWithdrawsQuestions(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	dialog := m.write("dialog", []byte("#!/bin/sh\necho $$ >\"$HOME/pid\"; exec sleep 100\n"))
	check(t, os.Chmod(dialog, 0o700))
	m.write("key.pub", []byte(m.run("ssh", "generate", "Production", "--remember", "10")))
	m.serveSSH("SSH_ASKPASS="+dialog, "SSH_ASKPASS_REQUIRE=force")
	dialogIs := func(open bool) {
		t.Helper()
		eventually(t, func() string { return "the dialog to open or close" }, func() bool {
			text, _ := os.ReadFile(m.path("pid"))
			pid, err := strconv.Atoi(strings.TrimSpace(string(text)))
			return err == nil && open == (syscall.Kill(pid, 0) == nil)
		})
	}
	request := func(args ...string) *exec.Cmd {
		command := exec.Command(testenv.Program(t, "ssh-add"), args...)
		command.Dir, command.Env = m.dir, m.env
		check(t, command.Start())
		dialogIs(true)
		return command
	}
	interrupted := request("-T", "key.pub")
	check(t, interrupted.Process.Kill())
	_ = interrupted.Wait()
	dialogIs(false)

	waiting := request("-T", "key.pub")
	m.run("lock")
	if dialogIs(false); waiting.Wait() == nil {
		t.Error("it signed after a lock")
	}

	waiting = request("-L")
	m.run("unlock")
	if dialogIs(false); waiting.Wait() != nil {
		t.Error("it listed nothing after an unlock in a terminal")
	}
}

func TestSSHAndSharePromptsTakePathsAsTyped(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	m.newKeyFile("my key", "", "-t", "ed25519")
	s := m.onTerminal("ssh", "add", "--title", "Mine", "--confirm")
	s.answer("File:", `~/my\ key`)
	if runtime.GOOS == "linux" {
		s.expect("No dialog can be shown")
	}
	s.ends(0)
	s = m.onTerminal("share", "Mine")
	s.answer("Their public key", "'"+m.path("my key.pub")+"' ")
	s.answer("File to write", "~/Bob's key.age")
	s.ends(0)
	if _, err := os.Stat(m.path("Bob's key.age")); err != nil {
		t.Error(err)
	}
}

func TestSSHAddLetsThePipeAskFirst(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	m.newKeyFile("key", "", "-t", "ed25519")
	m.run("lock")
	pipeline := exec.Command("sh", "-c", `{ sleep 0.5; echo "Its passphrase:" >&2; read -r _; cat key; } | blankdrive ssh add -`)
	pipeline.Dir, pipeline.Env = m.dir, m.withoutPassword().env
	s := m.startOnTerminal(pipeline)
	s.answer("Its passphrase:", "for the first program")
	s.answer("Master password", masterPassword)
	s.expect("Stored SSH key")
	s.ends(0)
}
