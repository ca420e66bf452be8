package browser

import (
	"encoding/binary"
	"fmt"
	"io"
)

// maxFrame is the most that a browser takes from a host, and more than any request needs.
const maxFrame = 1 << 20

// readFrame returns io.EOF between frames. After any other error the next frame cannot be found.
func readFrame(r io.Reader) ([]byte, error) {
	var size uint32
	if err := binary.Read(r, binary.NativeEndian, &size); err != nil {
		return nil, err
	}
	if size > maxFrame {
		return nil, fmt.Errorf("a message of %d bytes is past the limit of 1 MiB", size)
	}
	frame := make([]byte, size)
	if _, err := io.ReadFull(r, frame); err != nil {
		return nil, fmt.Errorf("a message was cut short: %w", io.ErrUnexpectedEOF)
	}
	return frame, nil
}

func writeFrame(w io.Writer, frame []byte) error {
	_, err := w.Write(append(binary.NativeEndian.AppendUint32(nil, uint32(len(frame))), frame...))
	return err
}
