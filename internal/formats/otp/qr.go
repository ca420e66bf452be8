package otp

import (
	"strings"

	"github.com/skip2/go-qrcode"

	"github.com/blankdrive/blankdrive/internal/fault"
)

// Black on white from the 256-colour cube, which themes leave alone.
const (
	blackOnWhite = "\x1b[38;5;16;48;5;231m"
	resetColours = "\x1b[0m"
)

// Modules returns the rows of text's QR code, with its quiet border. True is dark.
func Modules(text string) ([][]bool, error) {
	code, err := qrcode.New(text, qrcode.Low)
	if err != nil {
		return nil, fault.Usage.Errorf("cannot draw a QR code: %w", err)
	}
	return code.Bitmap(), nil
}

// QR draws text as a QR code for a terminal, two rows of modules to a line.
// It sets its own colours, so it scans on dark and light backgrounds alike.
func QR(text string) (string, error) {
	rows, err := Modules(text)
	if err != nil {
		return "", err
	}
	var out strings.Builder
	for y := 0; y < len(rows); y += 2 {
		out.WriteString(blackOnWhite)
		for x, upper := range rows[y] {
			out.WriteRune(halfBlocks(upper, y+1 < len(rows) && rows[y+1][x]))
		}
		out.WriteString(resetColours + "\n")
	}
	return out.String(), nil
}

func halfBlocks(upper, lower bool) rune {
	switch {
	case upper && lower:
		return '█'
	case upper:
		return '▀'
	case lower:
		return '▄'
	default:
		return ' '
	}
}
