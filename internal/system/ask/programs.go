package ask

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/blankdrive/blankdrive/internal/system/companion"
)

// run returns what a dialog program printed. Exit status 1 is the user's no.
func run(ctx context.Context, program string, env []string, args ...string) (string, error) {
	var out bytes.Buffer
	cmd := exec.Command(program, args...)
	cmd.Env, cmd.Stdout = append(os.Environ(), env...), &out
	p, err := companion.Start(cmd)
	if err != nil {
		return "", err
	}
	select {
	case <-p.Done():
	case <-ctx.Done():
		p.Stop()
	}
	// GTK also exits with 1 if it finds no display.
	switch code := cmd.ProcessState.ExitCode(); {
	case code == 0:
		return strings.TrimSuffix(strings.TrimSuffix(out.String(), "\n"), "\r"), nil
	case code == 1 && !strings.Contains(p.Log(), "open display"):
		return "", ErrCancelled
	}
	return "", fmt.Errorf("%s failed: %s", filepath.Base(program), p.LastWords())
}

func askpass(program string) dialog {
	return func(ctx context.Context, p prompt) (string, error) {
		if p.secret {
			return run(ctx, program, []string{"SSH_ASKPASS_PROMPT="}, p.text)
		}
		// One that knows no buttons shows a field, where only nothing or "yes" agrees.
		answer, err := run(ctx, program, []string{"SSH_ASKPASS_PROMPT=confirm"}, p.text)
		if err == nil && answer != "" && !strings.EqualFold(answer, "yes") {
			err = ErrCancelled
		}
		return "", err
	}
}

func zenity(program string) dialog {
	return func(ctx context.Context, p prompt) (string, error) {
		args := []string{"--question", "--no-markup", "--default-cancel", "--width=420", "--cancel-label=Cancel", "--text=" + p.text}
		if p.secret { // there an underscore marks a shortcut
			args = []string{"--entry", "--hide-text", "--text=" + strings.ReplaceAll(p.text, "_", "__")}
		}
		return run(ctx, program, nil, append(args, "--title="+title, "--ok-label="+p.yes)...)
	}
}

func kdialog(program string) dialog {
	return func(ctx context.Context, p prompt) (string, error) {
		if p.secret {
			return run(ctx, program, nil, "--title", title, "--password", p.text)
		}
		return run(ctx, program, nil, "--title", title, "--yes-label", p.yes, "--no-label", "Cancel", "--yesno", p.text)
	}
}

// The scripts below get their text as data, and put a mark before an answer, since their errors also exit with 1.
const answered = "answer:"

func marked(out string, err error) (string, error) {
	if answer, ok := strings.CutPrefix(out, answered); ok || err != nil {
		return answer, err
	}
	return "", ErrCancelled
}

func osascript(program string) dialog {
	return func(ctx context.Context, p prompt) (string, error) {
		options, result := `default button 1`, `""`
		if p.secret {
			options, result = `default button 2 default answer "" with hidden answer`, `text returned of reply`
		}
		script := `on run argv
activate
set reply to display dialog (item 1 of argv) with title "` + title + `" buttons {"Cancel", item 2 of argv} cancel button 1 ` + options + `
return "` + answered + `" & ` + result + `
end run`
		return marked(run(ctx, program, nil, "-e", script, p.text, p.yes))
	}
}

const windowsForm = `$ErrorActionPreference = 'Stop';
trap { [Console]::Error.WriteLine($_); exit 2 };
Add-Type -AssemblyName System.Windows.Forms;
[Windows.Forms.Application]::EnableVisualStyles();
$form = [Windows.Forms.Form]@{Text = '` + title + `'; TopMost = $true; AutoSize = $true; AutoSizeMode = 'GrowAndShrink'; FormBorderStyle = 'FixedDialog'; StartPosition = 'CenterScreen'; MinimizeBox = $false; MaximizeBox = $false};
$rows = [Windows.Forms.FlowLayoutPanel]@{FlowDirection = 'TopDown'; AutoSize = $true; Padding = 12};
$buttons = [Windows.Forms.FlowLayoutPanel]@{AutoSize = $true};
$field = [Windows.Forms.TextBox]@{UseSystemPasswordChar = $true; Width = 420};
$yes = [Windows.Forms.Button]@{Text = $env:ASK_YES; DialogResult = 'OK'; AutoSize = $true};
$no = [Windows.Forms.Button]@{Text = 'Cancel'; DialogResult = 'Cancel'; AutoSize = $true};
$rows.Controls.Add([Windows.Forms.Label]@{Text = $env:ASK_TEXT; AutoSize = $true; UseMnemonic = $false; MaximumSize = '420, 0'});
if ($env:ASK_SECRET -eq 'true') { $rows.Controls.Add($field); $form.AcceptButton = $yes };
$buttons.Controls.AddRange(@($no, $yes)); $rows.Controls.Add($buttons); $form.Controls.Add($rows); $form.CancelButton = $no;
if ($form.ShowDialog() -eq 'OK') { $bytes = [Text.Encoding]::UTF8.GetBytes('` + answered + `' + $field.Text); [Console]::OpenStandardOutput().Write($bytes, 0, $bytes.Length) }`

func powershell(program string) dialog {
	return func(ctx context.Context, p prompt) (string, error) {
		env := []string{"ASK_TEXT=" + p.text, "ASK_YES=" + p.yes, fmt.Sprint("ASK_SECRET=", p.secret)}
		return marked(run(ctx, program, env, "-NoProfile", "-NonInteractive", "-Command", strings.ReplaceAll(windowsForm, "\n", " ")))
	}
}
