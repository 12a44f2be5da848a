"""The tools over standard input and output.

SQLite admits one server process, so this opens no database: it passes each call to a running server's `/mcp`.
"""

from typing import Any

from mcp import MCPError, types
from mcp.server.stdio import stdio_server

from hookline.client import ApiError, AsyncClient, HooklineError
from hookline.mcp.protocol import failure, new_server


async def _forward(client: AsyncClient, method: str, params: dict[str, Any]) -> Any:
    try:
        answer = await client.request("POST", "/mcp", {"jsonrpc": "2.0", "id": 1, "method": method, "params": params})
    except ApiError as error:
        if error.status == 404:
            raise ApiError(f"{client.url} does not serve /mcp; see its disabled_surfaces", code=error.code) from None
        raise
    if "error" in answer:
        raise MCPError(answer["error"]["code"], answer["error"]["message"])
    return answer["result"]


async def bridge(url: str, token: str) -> None:
    """Serve until standard input ends. The server may stop and start meanwhile."""
    # A call whose answer was lost may have taken effect, so none is repeated.
    async with AsyncClient(url, token, retries=0) as client:

        async def list_tools() -> types.ListToolsResult:
            try:
                return types.ListToolsResult.model_validate(await _forward(client, "tools/list", {}))
            except HooklineError as error:
                raise MCPError(types.INTERNAL_ERROR, str(error)) from None

        async def call_tool(name: str, arguments: dict[str, Any]) -> types.CallToolResult:
            try:
                result = await _forward(client, "tools/call", {"name": name, "arguments": arguments})
            except HooklineError as error:
                return failure(error.code, str(error))
            return types.CallToolResult.model_validate(result)

        server = new_server(list_tools, call_tool)
        async with stdio_server() as (reading, writing):
            await server.run(reading, writing, server.create_initialization_options())
