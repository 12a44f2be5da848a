// Publishes one message to Hookline with Svix's Go SDK, receives it, and verifies its signature.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/url"
	"os"
	"time"

	svix "github.com/svix/svix-webhooks/go"
	"github.com/svix/svix-webhooks/go/models"
)

type delivery struct {
	headers http.Header
	body    []byte
}

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()

	// The URL and the token are all that differs from a program written for Svix.
	server, err := url.Parse(cmp.Or(os.Getenv("HOOKLINE_URL"), "http://127.0.0.1:8585"))
	if err != nil {
		return err
	}
	token := os.Getenv("HOOKLINE_TOKEN")
	if token == "" {
		return errors.New("set HOOKLINE_TOKEN to an admin key")
	}
	client, err := svix.New(token, &svix.SvixOptions{ServerUrl: server})
	if err != nil {
		return err
	}

	hookURL, deliveries, err := receive()
	if err != nil {
		return err
	}
	app, err := client.Application.Create(ctx, models.ApplicationIn{Name: "Go example"}, nil)
	if err != nil {
		return fmt.Errorf("creating the application: %w", err)
	}
	defer client.Application.Delete(context.Background(), app.Id)
	endpoint, err := client.Endpoint.Create(ctx, app.Id, models.EndpointIn{Url: hookURL}, nil)
	if err != nil {
		return fmt.Errorf("creating the endpoint (was the server started with --dev?): %w", err)
	}
	secret, err := client.Endpoint.GetSecret(ctx, app.Id, endpoint.Id)
	if err != nil {
		return fmt.Errorf("reading the secret: %w", err)
	}
	webhook, err := svix.NewWebhook(secret.Key)
	if err != nil {
		return err
	}

	order := models.MessageIn{EventType: "order.paid", Payload: map[string]any{"total": 12}}
	message, err := client.Message.Create(ctx, app.Id, order, nil)
	if err != nil {
		return fmt.Errorf("publishing: %w", err)
	}
	fmt.Println("published", message.Id)

	select {
	case got := <-deliveries:
		if err := webhook.Verify(got.body, got.headers); err != nil {
			return fmt.Errorf("verifying: %w", err)
		}
		fmt.Printf("verified  %s %s\n", got.headers.Get("svix-id"), got.body)
		return nil
	case <-ctx.Done():
		return errors.New("nothing was delivered within a minute")
	}
}

// receive listens on a free loopback port, and passes on what is posted to it.
func receive() (string, <-chan delivery, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", nil, err
	}
	deliveries := make(chan delivery, 1)
	go http.Serve(listener, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		if err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		deliveries <- delivery{r.Header, body}
	}))
	return fmt.Sprintf("http://%s/hook", listener.Addr()), deliveries, nil
}
