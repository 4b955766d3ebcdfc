"""What is kept of each step of a history."""

from dataclasses import dataclass, field

from differential import packets

NO_ROUTE = 150
DIRECT_PREFIX = "/c"  # `fib` commands keep to this one, and `rib` commands to the others


def is_under(name, prefix):
    return prefix in ("/", name) or name.startswith(prefix + "/")


def matches(interest, name, packet):
    wanted = interest["name"]
    return wanted in (name, packets.full_name(name, packet)) or interest["prefix"] and is_under(name, wanted)


def entry_of(interest):
    return interest["name"], interest["prefix"], interest["fresh"]


def token_of(role):
    """Shorter than ndnd's own."""
    return role.encode()[-6:]


@dataclass(frozen=True)
class Known:
    """What the player knew at a step. The rules for listed differences go by it."""

    unsolicited: str = "drop-all"
    choices: dict = field(default_factory=dict)
    fib: list = field(default_factory=list)
    contents: dict = field(default_factory=dict)  # those that were sent under each name, in order
    # Since the last Data that matched them. Some may have expired, or been refused.
    waiting: list = field(default_factory=list)  # the Interests that we sent
    forwarded: list = field(default_factory=list)  # those that we received
    refusals: frozenset = frozenset()  # face and name of each Nack that we sent while another face had the Interest
    asked_after_nack: frozenset = frozenset()  # the names that such a face has been sent again
    # For a Data:
    satisfied: list = field(default_factory=list)  # those of `waiting` that it matches
    was_asked: bool = False  # its face surely was
    was_refused: bool = False  # ndnd counted it as not cached

    def strategy_of(self, name):
        return self.choices.get(max((top for top in self.choices if is_under(name, top)), key=len, default=None))


@dataclass
class Step:
    action: str
    about: dict
    seen: list
    known: Known
