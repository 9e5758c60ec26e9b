"""`baton demo --picture`."""

import re
import subprocess
import unittest
from pathlib import Path

from support import HAS_SHADERS, IS_SANITIZED, VALIDATION, CommandTest

SHOWN = Path(__file__).resolve().parents[2] / "docs" / "demo.png"


def pixels_of(path):
    command = ["ffmpeg", "-v", "error", "-i", path, "-f", "rawvideo", "-pix_fmt", "rgba", "-"]
    return subprocess.run(command, check=True, capture_output=True).stdout


@unittest.skipUnless(HAS_SHADERS, "nothing can draw without the compiler")
class Picture(CommandTest):
    def test_is_the_one_in_the_docs_and_uses_three_kinds_of_queue(self):
        output = self.baton("demo", "--picture", "a b.png", **VALIDATION)
        self.assertEqual(re.findall(r"of family \d \((\w+)\)", output),
                         ["transfer", "compute", "graphics", "transfer"])
        self.assertNotIn("baton:", output)
        self.assertNotIn("Validation", output)

        # Another kind of CPU may round differently.
        made, shown = pixels_of(self.folder / "a b.png"), pixels_of(SHOWN)
        self.assertEqual(len(made), 960 * 540 * 4)
        self.assertLess(sum(abs(a - b) > 2 for a, b in zip(made, shown, strict=True)), 2000)

    @unittest.skipIf(IS_SANITIZED, "one picture is enough at that speed")
    def test_is_the_same_on_one_queue_and_under_a_random_schedule(self):
        self.baton("demo", "--picture=one.png", "--queues=graphics:1", "--threads=1")
        self.baton("demo", "--picture=random.png", "--schedule=random:1", "--threads=3")
        self.assertTrue((self.folder / "one.png").read_bytes() ==
                        (self.folder / "random.png").read_bytes())

    @unittest.skipIf(IS_SANITIZED, "one picture is enough at that speed")
    def test_says_why_it_cannot_be_written(self):
        self.assertIn('"absent/a.png": No such file',
                      self.baton("demo", "--picture=absent/a.png", status=2))
        self.assertIn("No space left", self.baton("demo", "--picture=/dev/full", status=2))

    def test_needs_a_graphics_queue(self):
        self.assertIn("needs a graphics queue",
                      self.baton("demo", "--picture=a.png", "--queues=compute:1", status=2))
        self.assertEqual(list(self.folder.iterdir()), [])


if __name__ == "__main__":
    unittest.main()
