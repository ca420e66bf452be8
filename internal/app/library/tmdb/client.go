// Package tmdb asks The Movie Database about films and series.
package tmdb

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/remote/transport"
	"github.com/blankdrive/blankdrive/internal/system/pause"
)

// Notice is the sentence that TMDB's terms ask for.
const Notice = "This product uses the TMDB API but is not endorsed or certified by TMDB."

const (
	maxAnswer = 8 << 20 // a season of a thousand episodes, with their crews
	maxPoster = 2 << 20
	maxWait   = time.Minute
	tries     = 5
)

// What can go wrong with one title, or with the key.
var (
	ErrNotFound = fault.NoMatch.Errorf("TMDB has no such title")
	ErrUnusable = fault.Remote.Errorf("TMDB's answer is too large or is not what was asked for")
	ErrKey      = fault.Usage.Errorf("TMDB does not accept the key; copy it again from themoviedb.org/settings/api")
)

// Client is safe for concurrent use.
type Client struct {
	api, images, key string
	http             *http.Client
}

// New returns a client for a v3 key or a bearer token. standIn, if set, takes the place of TMDB's hosts.
func New(key, standIn string) (*Client, error) {
	if key == "" || len(key) > 2048 || strings.ContainsFunc(key, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return nil, fault.Usage.Errorf("that is not a TMDB key; give the API key or the read access token alone, on one line")
	}
	c := &Client{api: "https://api.themoviedb.org", images: "https://image.tmdb.org", key: key, http: &http.Client{
		Timeout: 30 * time.Second, Transport: transport.New(),
		// A redirect would take the key and the title elsewhere.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
	if standIn != "" {
		u, err := url.Parse(standIn)
		if err != nil || u.Scheme != "http" && u.Scheme != "https" || !transport.Loopback(u.Hostname()) {
			return nil, fault.Usage.Errorf("BLANKDRIVE_TMDB_URL must be an http:// or https:// address on loopback")
		}
		c.api = strings.TrimRight(standIn, "/")
		c.images = c.api
	}
	return c, nil
}

// Close drops the idle connections.
func (c *Client) Close() { c.http.CloseIdleConnections() }

func ask[T any](ctx context.Context, c *Client, path string, query url.Values) (answer T, err error) {
	token := ""
	if strings.Contains(c.key, ".") || len(c.key) > 64 { // a token is a JWT, and a key 32 digits
		token = c.key
	} else {
		query.Set("api_key", c.key)
	}
	body, err := c.get(ctx, c.api+"/3"+path+"?"+query.Encode(), token, maxAnswer)
	if err == nil && json.Unmarshal(body, &answer) != nil {
		err = ErrUnusable
	}
	return answer, err
}

// Poster returns a poster in a width such as "w342". The key is not sent for it.
func (c *Client) Poster(ctx context.Context, width, path string) ([]byte, error) {
	name, ok := strings.CutPrefix(path, "/")
	if !ok || name == "" || name[0] == '.' || url.PathEscape(name) != name {
		return nil, ErrUnusable
	}
	data, err := c.get(ctx, c.images+"/t/p/"+width+path, "", maxPoster)
	if kind := http.DetectContentType(data); errors.Is(err, ErrKey) || err == nil && kind != "image/jpeg" && kind != "image/png" && kind != "image/webp" {
		return nil, ErrUnusable
	}
	return data, err
}

func (c *Client) get(ctx context.Context, address, token string, limit int64) ([]byte, error) {
	for try := 1; ; try++ {
		status, header, body, err := c.once(ctx, address, token, limit)
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case err != nil:
			return nil, fault.Remote.Errorf("TMDB does not answer (%s)", strings.ReplaceAll(transport.Printable(err.Error()), c.key, "KEY"))
		case status == http.StatusOK && int64(len(body)) > limit:
			return nil, ErrUnusable
		case status == http.StatusOK:
			return body, nil
		case status == http.StatusUnauthorized:
			return nil, ErrKey
		case status == http.StatusNotFound:
			return nil, ErrNotFound
		case status != http.StatusTooManyRequests && (status < 500 || try >= 3):
			return nil, fault.Remote.Errorf("TMDB answered with status %d", status)
		}
		wait := max(transport.RetryAfter(header), 100*time.Millisecond<<try)
		if try == tries || wait > maxWait {
			return nil, fault.Remote.Errorf("TMDB asks for fewer requests; try again in %v", max(wait, time.Minute))
		}
		pause.For(ctx, wait)
	}
}

// once keeps the address, which holds the key and a title, out of its errors.
func (c *Client) once(ctx context.Context, address, token string, limit int64) (int, http.Header, []byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return 0, nil, nil, errors.New("the address is malformed")
	}
	request.Header.Set("User-Agent", "BlankDrive")
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	response, err := c.http.Do(request)
	if err != nil {
		if failed, ok := errors.AsType[*url.Error](err); ok {
			err = failed.Err
		}
		return 0, nil, nil, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, limit+1))
	return response.StatusCode, response.Header, body, err
}
