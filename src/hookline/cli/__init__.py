"""The `hookline` command. A command's module is imported only when that command is asked for."""

from hookline.cli.root import Entry, build

# Each target is a function or a `typer.Typer` in this package, as "module:name".
COMMANDS = {
    "serve": Entry("serve:serve", "Run the API, the console and the worker."),
    "listen": Entry("listen:listen", "Receive deliveries, verify them and print them."),
    "profile": Entry("profiles:app", "List, show and preview wire formats."),
    "console": Entry("links:console", "Print a link that signs in to the console."),
    "portal": Entry("links:portal", "Print a link to a tenant's own console."),
    "import": Entry("importing:app", "Copy tenants, endpoints and secrets from another webhook server."),
}


def main() -> None:
    build(COMMANDS).main(prog_name="hookline")
