"""Lists every recording of a data folder, with its source, person, part and a hash of its samples."""

import argparse
from pathlib import Path

from trainer.data.manifest import Manifest


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with eegdenoisenet, recordings, caps and lasting")
    parser.add_argument("output", type=Path, help="the .tsv file to write")
    arguments = parser.parse_args()
    arguments.output.write_text(Manifest.of_folder(arguments.data).text(), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
