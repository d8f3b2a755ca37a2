"""Finds a network's files in the folder of clones."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .errors import SourceError


@dataclass(frozen=True)
class Repository:
    """A repository on GitHub."""

    name: str
    """``owner/repo``"""
    commit: str | None = None
    """A commit whose files are known to give the benchmarks' networks."""

    def files(self, *paths: str) -> list["SourceFile"]:
        return [SourceFile(self, path) for path in paths]

    def clone_command(self, clones: Path) -> str:
        url = f"https://github.com/{self.name}.git"
        return shlex.join(["git", "clone", url, str(clones / self.name)])


@dataclass(frozen=True)
class SourceFile:
    """A file, by its path inside a repository."""

    repository: Repository
    path: str

    def within(self, clones: Path) -> Path:
        return clones / self.repository.name / self.path

    def restore_command(self, clones: Path) -> str:
        """It also serves where the repository has since changed or dropped the file."""
        clone, commit = str(clones / self.repository.name), self.repository.commit or "HEAD"
        return shlex.join(["git", "-C", clone, "checkout", commit, "--", self.path])


def locate(files: Sequence[SourceFile], clones: Path) -> list[Path]:
    """Each file's path. The error names every missing clone and file at once."""
    problems = []
    for file in files:
        clone = clones / file.repository.name
        if not clone.is_dir() or not any(clone.iterdir()):
            command = file.repository.clone_command(clones)
            problems.append(f"The clone of {file.repository.name} is missing. Run:\n  {command}")
        elif not file.within(clones).is_file():
            command = file.restore_command(clones)
            problems.append(f"The clone {clone} lacks {file.path}. Restore it with:\n  {command}")
    if problems:
        raise SourceError("\n".join(dict.fromkeys(problems)))
    return [file.within(clones) for file in files]
