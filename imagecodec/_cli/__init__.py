"""The `imagecodec` command, and what the `videocodec` command shares with it."""

from imagecodec._base import on_first_use

with on_first_use(__name__):
    from imagecodec._cli.command import (
        GROUP_SETTINGS,
        dictionary_option,
        force_option,
        json_option,
        memory_option,
        metadata_lines,
        output_option,
        print_json,
        run,
        say,
    )
    from imagecodec._cli.group import main
    from imagecodec._cli.viewing import run_server, serve, server_options, view_options
