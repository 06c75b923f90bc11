"""Give every rank the machine code for its kind of processor."""

import socket

from phme.jit.binding import KernelSpec
from phme.jit.cache import cache_key, object_code
from phme.parallel.team import Team
from phme.report.log import Log


def shared_code(team: Team, spec: KernelSpec, log: Log) -> bytes:
    """The first rank of each kind reads or compiles for the rest. All kinds do so at once."""
    keys, said = team.collect(cache_key(spec)), []
    mine = keys[team.rank]

    def say(text: str) -> None:
        if team.rank == 0:
            log.say(text)
        else:  # the user hears of it now, and run.log afterwards
            said.append(f"rank {team.rank} on {socket.gethostname()}: {text}")
            log.show(said[-1])

    code = team.together(lambda: object_code(spec, say) if keys.index(mine) == team.rank else b"")
    for lines in team.collect(said):
        for line in lines:
            log.note(line)
    codes = {key: team.on_root(lambda: code, keys.index(key)) for key in dict.fromkeys(keys)}
    return codes[mine]
