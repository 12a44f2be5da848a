//go:build ignore

// go run instant.go SERVER SIGNATURE < body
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
	"os"
	"regexp"
	"strconv"
	"time"
)

type jwk struct{ Kid, X string }

var header = regexp.MustCompile(`^t=(\d{1,12}),kid=([^,]+),v1=([0-9a-f]{128})$`)

// verify takes the JWKS's keys, the Instant-Signature header and the raw body.
func verify(keys []jwk, signature string, body []byte) bool {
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
			return ed25519.Verify(public, append([]byte(match[1]+"."), body...), given)
		}
	}
	return false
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
	if !verify(jwks.Keys, os.Args[2], body) {
		fmt.Println("refused")
		os.Exit(1)
	}
	var thin struct{ PayloadURL, Token string }
	check(json.Unmarshal(body, &thin))
	var payload json.RawMessage
	check(get(thin.PayloadURL, http.Header{"Authorization": {"Bearer " + thin.Token}}, &payload))
	fmt.Println(string(payload))
}
