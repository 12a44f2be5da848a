//go:build ignore

// go run instant.go SERVER TENANT SIGNATURE < body
package main

import (
	"crypto/ed25519"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"
)

type jwk struct{ Kid, X string }

var header = regexp.MustCompile(`^t=(\d{1,12}),kid=([^,]+),v1=([0-9a-f]{128})$`)

// verify takes the JWKS's keys, your tenant, the Instant-Signature header and the raw body.
func verify(keys []jwk, tenant, signature string, body []byte) bool {
	match := header.FindStringSubmatch(signature)
	if match == nil {
		return false
	}
	// The expression has vouched for both.
	seconds, _ := strconv.ParseInt(match[1], 10, 64)
	given, _ := hex.DecodeString(match[3])
	if time.Since(time.Unix(seconds, 0)).Abs() > 300*time.Second {
		return false
	}
	for _, key := range keys {
		public, err := base64.RawURLEncoding.DecodeString(key.X)
		if key.Kid == match[2] && err == nil && len(public) == ed25519.PublicKeySize {
			return ed25519.Verify(public, append([]byte(match[1]+"."), body...), given) && isFor(tenant, body)
		}
	}
	return false
}

// One key signs for all tenants. The URL ends with the tenant and four more segments.
func isFor(tenant string, body []byte) bool {
	var thin struct{ PayloadURL string }
	err := json.Unmarshal(body, &thin)
	segments := strings.Split(thin.PayloadURL, "/")
	if err != nil || len(segments) < 5 {
		return false
	}
	named, err := url.PathUnescape(segments[len(segments)-5])
	return err == nil && named == tenant
}

func get(url string, headers http.Header, into any) error {
	request, err := http.NewRequest("GET", url, nil)
	if err != nil {
		return err
	}
	request.Header = headers
	response, err := (&http.Client{Timeout: 10 * time.Second}).Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != 200 {
		return fmt.Errorf("%s answered %s", url, response.Status)
	}
	return json.NewDecoder(response.Body).Decode(into)
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func main() {
	body, err := io.ReadAll(os.Stdin)
	check(err)
	var jwks struct{ Keys []jwk }
	check(get(os.Args[1]+"/.well-known/webhooks/jwks.json", http.Header{}, &jwks))
	if !verify(jwks.Keys, os.Args[2], os.Args[3], body) {
		fmt.Println("refused")
		os.Exit(1)
	}
	var thin struct{ PayloadURL, Token string }
	check(json.Unmarshal(body, &thin))
	var payload json.RawMessage
	check(get(thin.PayloadURL, http.Header{"Authorization": {"Bearer " + thin.Token}}, &payload))
	fmt.Println(string(payload))
}
