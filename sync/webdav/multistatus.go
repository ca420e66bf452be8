package webdav

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"net/http"
	"net/url"
	"path"
	"strconv"
	"strings"

	"github.com/blankdrive/blankdrive/internal/remote"
)

var errPartial = errors.New("an incomplete listing")

type response struct {
	Href     string `xml:"href"`
	Status   string `xml:"status"`
	Propstat []struct {
		Status     string    `xml:"status"`
		Collection *struct{} `xml:"prop>resourcetype>collection"`
		Size       string    `xml:"prop>getcontentlength"`
		Modified   string    `xml:"prop>getlastmodified"`
	} `xml:"propstat"`
}

// readMultistatus passes each file of a listing to found, by its base name.
// A server that fails part way has already sent its status, so all that tells
// is an entry with an error in it, or text after the end.
func readMultistatus(body io.Reader, found func(remote.Object)) error {
	decoder := xml.NewDecoder(body)
	for entries := 0; ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			if entries == 0 { // not even the folder itself
				return errPartial
			}
			return nil
		}
		if err != nil {
			return err
		}
		switch t := token.(type) {
		case xml.CharData:
			if len(bytes.Trim(t, " \t\r\n\ufeff")) > 0 {
				return errPartial
			}
		case xml.StartElement:
			switch t.Name.Local {
			case "multistatus":
			case "response":
				var r response
				if err = decoder.DecodeElement(&r, &t); err == nil {
					err = r.report(found)
				}
				entries++
			case "error":
				err = errPartial
			default:
				err = decoder.Skip()
			}
		}
		if err != nil {
			return err
		}
	}
}

func (r response) report(found func(remote.Object)) error {
	if status := statusCode(r.Status); absent(status) {
		return nil
	} else if status >= 300 {
		return errPartial
	}
	file := remote.Object{Name: path.Base(strings.TrimSpace(r.Href))}
	if name, err := url.PathUnescape(file.Name); err == nil {
		file.Name = name
	}
	described := false
	for _, p := range r.Propstat {
		if statusCode(p.Status) != http.StatusOK {
			continue
		}
		if p.Collection != nil {
			return nil
		}
		described = true
		if size, err := strconv.ParseUint(strings.TrimSpace(p.Size), 10, 63); err == nil {
			file.Size = int64(size)
		}
		if modified, err := http.ParseTime(strings.TrimSpace(p.Modified)); err == nil {
			file.Modified = modified
		}
	}
	if !described && remote.ValidName(remote.Data+"/"+file.Name) {
		return errPartial
	}
	found(file)
	return nil
}

// statusCode reads a line such as "HTTP/1.1 200 OK", and gives 0 for none.
func statusCode(line string) int {
	fields := append(strings.Fields(line), "", "")
	code, _ := strconv.Atoi(fields[1])
	return code
}
