"""Matching the students who handed in to the rows of a roster. A doubtful match is not made."""

import re
from collections import Counter, defaultdict

from delib.classroom.names import squash, turns, words
from delib.classroom.roster import Person, Roster
from delib.classroom.sites import is_anonymous
from delib.classroom.students import Student


def match(
    roster: Roster, students: list[Student]
) -> tuple[dict[str, list[Person]], dict[str, str]]:
    """Return, by student id, whose grade each one's is, and the flags."""
    matched, flags = match_each(roster, students)
    claims = Counter(person for people in matched.values() for person in people)
    for key, people in list(matched.items()):
        if shared_by := [person for person in people if claims[person] > 1]:
            flags[key] = (
                f"more than one submission matches {shared_by[0].name} in the roster "
                "(if one came by email, grade its folder with --roster to join them)"
            )
            del matched[key]
    return matched, flags


def match_each(
    roster: Roster, students: list[Student]
) -> tuple[dict[str, list[Person]], dict[str, str]]:
    """As `match`, but several students may match one person."""
    has_usernames = any(person.usernames for person in roster.people)
    index: dict[tuple[str, str], list[Person]] = defaultdict(list)
    for person in roster.people:
        for clue in _clues(person, has_usernames):
            index[clue] += [person] if clue[1] else []

    def called(name: str, is_username: bool) -> list[Person]:
        if is_username:
            return index["username" if has_usernames else "exact", name.casefold()]
        return index["exact", name.casefold()] or index["name", squash(name)]

    # Repositories are called assignment-username, and so are many files.
    splits = {
        student.name: [
            (student.name[: gap.end()], student.name[gap.end() :])
            for gap in re.finditer(r"[-_ ]+", student.name)
            if index["near", squash(student.name[gap.end() :])]
        ]
        for student in students
        if not student.site
    }
    starts = Counter(start for found in splits.values() for start, _ in found)

    matched: dict[str, list[Person]] = {}
    flags = {}
    for student in students:
        name = student.name
        repository = roster.github and not student.site and " " not in name
        is_username = repository or student.site == "Blackboard"
        people = called(name, is_username)
        endings = [] if student.site else splits[name]
        if student.site == roster.site == "Moodle" and index["group", _as_file(name)]:
            people = index["group", _as_file(name)]
            if len({person.group for person in people}) == 1:
                matched[student.id] = people
                continue
        elif student.site == roster.site and student.site in ("Moodle", "Canvas"):
            named, people = people, index["id", student.site_id]
            if is_anonymous(name, student.site_id):
                flags[student.id] = "anonymous, so Canvas's gradebook has no row to match yet"
                continue
            if people and not set(named) & set(people) and _differ(student, people[0]):
                flags[student.id] = f"has the id of {people[0].name} in the roster"
                if student.site == "Moodle":  # a group's number, or another course's sheet
                    continue
        elif len(people) > 1:
            people = [x for x in people if student.site_id in x.handles] or people
        elif not people:
            shared = (called(end, is_username) for start, end in endings if starts[start] > 1)
            people = next(filter(None, shared), [])
            people = people or ([] if is_username else _described(student, roster))
        if len(people) == 1:
            matched[student.id] = people
        elif people:
            flags[student.id] = f"matches {len(people)} rows of the roster"
        else:
            close = [x for _, end in [*endings, ("", name)] for x in index["near", squash(end)]]
            hint = f" (perhaps it is {close[0].name})" if close else ""
            flags[student.id] = f"matches nobody in the roster{hint}"
    return matched, flags


def _clues(person: Person, has_usernames: bool) -> set[tuple[str, str]]:
    """What a person can be found by. A `near` clue is good only for a hint.

    Names are spelt in many ways, but j.smith and jsmith are two users. The start of an address
    stands in for a username only if the sheet has none.
    """
    texts = person.names + person.handles
    logins = {x.partition("@")[0] for x in (person.usernames if has_usernames else texts)}
    clues = {("id", person.site_id), ("group", _as_file(person.group))}
    clues |= {("username", text.casefold()) for text in (*person.usernames, *logins)}
    clues |= {("exact", text.casefold()) for text in (*texts, *logins)}
    clues |= {("near", squash(x)) for text in texts for x in (text, text.partition("@")[0])}
    for name in person.names:
        kinds = ("name", "near") if " " in name or not name.isascii() else ("near",)
        clues |= {(kind, turn) for kind in kinds for turn in turns(name)}
    return clues


def _as_file(group: str) -> str:
    """A group's name without the characters that a file's name may have lost."""
    return " ".join(re.sub(r"""[&<>"`|':\\/*?]""", "", group).replace("_", " ").split())


def _differ(student: Student, person: Person) -> bool:
    """Whether a site's id belongs to quite another name. Blind marking shows no names."""
    theirs = [word for name in person.names for word in words(name) if not word.isdigit()]
    return bool(theirs) and not any(word in squash(student.name) for word in theirs)


def _described(student: Student, roster: Roster) -> list[Person]:
    """Those whose full name, with their username or number, makes up the student's name."""
    own = set(words(student.name))
    return [
        person
        for person in roster.people
        for name in person.names
        if set(words(name)) <= own <= set(words(" ".join([name, *person.handles])))
    ]
