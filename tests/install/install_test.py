"""Gets Baton in each way that a user can, and runs it from outside the checkout."""

import json
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

HERE = Path(__file__).resolve().parent
BUILD = Path(os.environ["BUILD_FOLDER"])

# The names of the libraries of X11 and Wayland, and of their Debian packages.
WINDOW_SYSTEM = r"\blib(X[0-9a-z]|x11|xcb|wayland)"


class Outside(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name).resolve()

    def call(self, *command, **variables):
        environment = {name: value for name, value in os.environ.items()
                       if not name.startswith(("VK_", "BATON_", "GIT_"))}
        run = subprocess.run(command, cwd=self.folder, env={**environment, **variables}, text=True,
                             stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        self.assertEqual(run.returncode, 0, f"{command}\n{run.stdout}")
        return run.stdout

    def check_prefix(self, prefix):
        output = self.call(prefix / "bin/baton", "demo", VK_LOADER_DEBUG="driver")

        self.assertIn("words are correct", output)
        self.assertEqual("vkCmdDispatch" in output, (BUILD / "libbaton_compiler.so").exists())
        self.assertRegex(output, rf"{re.escape(str(prefix))}/\S*libvulkan_baton\.so")
        self.assertNotIn(str(BUILD), output)
        for path in ("include/baton/baton.h", "share/man/man1/baton.1", "share/doc/baton/LICENSE"):
            self.assertTrue((prefix / path).is_file(), path)

    def check_consumer(self, *options):
        shutil.copytree(HERE / "consumer", self.folder / "consumer")
        self.call("cmake", "-S", "consumer", "-B", "build", "-G", "Ninja", *options)
        self.call("cmake", "--build", "build", "--parallel", "2")
        output = self.call("ctest", "--test-dir", "build", "--verbose")

        self.assertIn("0 tests failed out of 4", output)
        self.assertIn("words are correct", output)
        self.assertIn("4 runs passed", output)
        self.assertIn("<lazy><><a;b><NAME>", output)


class Tree(Outside):
    def setUp(self):
        super().setUp()
        self.call("cmake", "--install", BUILD, "--prefix", self.folder / "first")
        self.prefix = (self.folder / "first").rename(self.folder / "moved, with spaces")

    def test_works_after_a_move(self):
        self.check_prefix(self.prefix)
        self.check_consumer(f"-DCMAKE_PREFIX_PATH={self.prefix}")

    def test_finds_the_driver_through_a_link_to_the_command(self):
        (self.folder / "baton").symlink_to(self.prefix / "bin/baton")
        self.assertEqual(self.call("./baton", "info", "--manifest"),
                         f"{self.prefix}/share/baton/icd.d/baton_icd.json\n")

    def test_is_offered_to_other_programs_only_on_request(self):
        def devices():
            search = {name: str(self.prefix / "share") for name in
                      ("XDG_DATA_DIRS", "XDG_DATA_HOME", "XDG_CONFIG_DIRS", "XDG_CONFIG_HOME")}
            return self.call("sh", "-c", "vulkaninfo --summary || true", **search)

        self.assertNotRegex(devices(), "deviceName.*Baton")

        folder = self.prefix / "share/vulkan/icd.d"
        folder.mkdir(parents=True)
        (folder / "baton_icd.json").symlink_to("../../baton/icd.d/baton_icd.json")
        self.assertRegex(devices(), "deviceName.*Baton")

    def test_man_page_agrees_with_the_help(self):
        def flags(text):
            return set(re.findall(r"--[a-z][a-z-]*", text))

        page = (self.prefix / "share/man/man1/baton.1").read_text().replace("\\-", "-")
        helps = [self.call(self.prefix / "bin/baton", *command, "--help")
                 for command in ([], ["run"], ["shake"], ["info"], ["demo"])]

        self.assertLessEqual(flags(page), flags("".join(helps)))
        for text in helps:
            self.assertLessEqual(flags(text.partition("\nSettings")[0]), flags(page))


class Packages(Outside):
    def make(self, generator, pattern):
        self.call("cpack", "--config", BUILD / "CPackConfig.cmake", "-G", generator,
                  "-B", self.folder)
        [package] = self.folder.glob(pattern)
        return package

    def check_needs_no_window_system(self, prefix):
        baton = prefix / "bin/baton"
        linked = self.call("ldd", baton, *prefix.rglob("*.so"))
        self.assertIn("libvulkan_baton.so", linked)
        self.assertNotRegex(linked, WINDOW_SYSTEM)

        # An empty file that is found first keeps the real library from loading.
        stubs = self.folder / "stubs"
        stubs.mkdir()
        for name in re.finditer(rf"{WINDOW_SYSTEM}\S*", self.call("/sbin/ldconfig", "-p")):
            (stubs / name[0]).touch()

        def without_them(*arguments):
            return self.call(baton, *arguments, LD_LIBRARY_PATH=str(stubs))

        if (BUILD / "libbaton_compiler.so").exists():
            self.assertIn("pixels are in", without_them("demo", "--picture=drawn.png"))

        headless_loop = (BUILD / "examples/missing_acquire_wait", "fix")
        self.assertEqual(without_them("run", "--frames=frames", *headless_loop), "ok\n")
        self.assertTrue((self.folder / "frames/frame-000001.png").is_file())

        output = without_them("run", BUILD / "tests/install/baton_window_surfaces")
        for surface, library in (("xcb", "libxcb.so"), ("xlib", "libX11-xcb.so"),
                                 ("wayland", "libwayland-client.so")):
            self.assertIn(f"{surface}: result 0, unsupported", output)
            self.assertRegex(output, f"baton: cannot present .*{library}")

    def test_tarball(self):
        tarball = self.make("TGZ", "baton-*.tar.gz")
        self.call("tar", "--extract", "--file", tarball)

        prefix = self.folder / tarball.name.removesuffix(".tar.gz")
        self.check_prefix(prefix)
        self.check_needs_no_window_system(prefix)

    @unittest.skipUnless(shutil.which("dpkg-shlibdeps"), "needs Debian's packaging tools")
    def test_deb(self):
        package = self.make("DEB", "baton_*.deb")
        self.assertIn("libvulkan1", self.call("dpkg-deb", "--field", package, "Depends"))
        self.assertNotRegex(self.call("dpkg-deb", "--field", package), WINDOW_SYSTEM)

        self.call("dpkg-deb", "--extract", package, "root")
        self.check_prefix(self.folder / "root/usr")
        self.check_needs_no_window_system(self.folder / "root/usr")
        self.assertEqual(list(self.folder.glob("root/**/vulkan")), [])


class FetchContent(Outside):
    def test_builds_inside_another_project(self):
        repository = self.folder / "baton"
        shutil.copytree(HERE.parents[1], repository, symlinks=True,
                        ignore=shutil.ignore_patterns(".*", "build", BUILD.name))
        git = ("git", "-C", repository, "-c", "user.name=Test", "-c", "user.email=",
               "-c", "commit.gpgSign=false")
        self.call(*git, "init", "--initial-branch=main")
        self.call(*git, "add", ".")
        self.call(*git, "commit", "--message=Test")

        self.check_consumer(f"-DBATON_URL={repository.as_uri()}", "-DBATON_COMPILER=OFF",
                            "-DBATON_OPTIMIZE=OFF")

        self.call("cmake", "--install", "build", "--prefix", "prefix")
        self.assertFalse((self.folder / "prefix").exists(), "Baton installed itself with the host")


class Optimization(Outside):
    def configure(self, source, *options):
        return self.call("cmake", "-S", source, "-B", "build", "-G", "Ninja",
                         "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON", "-DBATON_COMPILER=OFF",
                         "-DBATON_BUILD_TESTS=OFF", *options, CFLAGS="", CXXFLAGS="",
                         CMAKE_BUILD_TYPE="")

    def levels(self, folder):
        """The last -O option of each file below the folder."""
        commands = json.loads((self.folder / "build/compile_commands.json").read_text())
        return {["-O0", *re.findall(r" (-O\w+)", entry["command"])][-1]
                for entry in commands if Path(entry["file"]).is_relative_to(folder)}

    def test_inside_another_project(self):
        source = HERE.parents[1]
        fetched = ("-DBATON_URL=unused", f"-DFETCHCONTENT_SOURCE_DIR_BATON={source}")

        for build_type, ours, theirs in (("", "-O2", "-O0"), ("Release", "-O3", "-O3"),
                                         ("Debug", "-O2", "-O0")):
            self.configure(HERE / "consumer", *fetched, f"-DCMAKE_BUILD_TYPE={build_type}")
            self.assertEqual(self.levels(source / "src"), {ours}, build_type)
            self.assertEqual(self.levels(HERE / "consumer"), {theirs}, build_type)

        self.assertIn("may be slow", self.configure(HERE / "consumer", "-DBATON_OPTIMIZE=OFF"))
        self.assertEqual(self.levels(source / "src"), {"-O0"})

    def test_alone(self):
        source = HERE.parents[1]

        self.assertNotIn("may be slow", self.configure(source))
        self.assertEqual(self.levels(source / "src"), {"-O2"})

        self.assertIn("may be slow", self.configure(source, "-DCMAKE_BUILD_TYPE=Debug"))
        self.assertEqual(self.levels(source / "src"), {"-O0"})


if __name__ == "__main__":
    unittest.main()
