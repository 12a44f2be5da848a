//go:build ignore

// go run standard.go SECRET ID TIMESTAMP SIGNATURE < body
package main

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"
)

// verify takes the webhook-id, webhook-timestamp and webhook-signature headers, and the raw body.
func verify(secret, id, timestamp, signature string, body []byte) bool {
	seconds, err := strconv.ParseUint(timestamp, 10, 40)
	if err != nil || time.Since(time.Unix(int64(seconds), 0)).Abs() > 300*time.Second {
		return false
	}
	// An id with a full stop could swallow the start of a genuine body.
	if strings.Contains(id, ".") {
		return false
	}
	key, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.TrimPrefix(secret, "whsec_"), "="))
	if err != nil {
		return false
	}
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(id + "." + timestamp + "."))
	mac.Write(body)
	expected := []byte("v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil)))
	// There are several during a rotation.
	for _, entry := range strings.Split(signature, " ") {
		if hmac.Equal([]byte(entry), expected) {
			return true
		}
	}
	return false
}

func main() {
	body, err := io.ReadAll(os.Stdin)
	if err != nil || !verify(os.Args[1], os.Args[2], os.Args[3], os.Args[4], body) {
		fmt.Println("refused")
		os.Exit(1)
	}
	fmt.Println("verified")
}
