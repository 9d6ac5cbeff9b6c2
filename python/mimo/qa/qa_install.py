# SPDX-License-Identifier: GPL-3.0-or-later
"""Installation, removal and the Debian package, without a change to the system."""

import json
import re
import shutil
import site
import sys
from pathlib import Path

import pytest
from gnuradio import gr
from installing import BUILD, PYTHON, SITE, User, needs_clean_system, tree


@pytest.fixture
def user(tmp_path):
    return User(tmp_path / "home")


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """An installation that has been moved, so that no absolute path can be of use."""
    folder = tmp_path_factory.mktemp("installed")
    return User(folder / "home").install(folder / "first").rename(folder / "my prefix")


def test_the_command_works_by_itself(user, prefix):
    link = user.run(prefix / "bin/gr_mimo", "link", "--format", "2x2", "--packets", "20", "--json")
    assert json.loads(link.stdout)["delivered"] == 20
    bench = user.run(prefix / "bin/gr_mimo", "bench", "viterbi", "--seconds", "0.01", "--json")
    assert json.loads(bench.stdout)["rate"] > 0


def test_the_command_works_through_a_link_and_beside_another_installation(user, prefix, tmp_path):
    (tmp_path / "gnuradio/mimo").mkdir(parents=True)
    (tmp_path / "gnuradio/mimo/__init__.py").write_text("raise ImportError('the other one')")
    (tmp_path / "link").symlink_to(prefix / "bin/gr_mimo")
    assert "alamouti" in user.run(tmp_path / "link", "list", PYTHONPATH=tmp_path).stdout


def test_nothing_refers_to_the_checkout_or_the_build(user, prefix, project_root):
    for path in filter(Path.is_file, prefix.rglob("*")):
        content = path.read_bytes()
        if content.startswith(b"\x7fELF"):
            content = user.run("readelf", "--dynamic", path).stdout.encode()
            assert "not found" not in user.run("ldd", path).stdout
        for folder in (project_root, BUILD):
            assert f"{folder}/".encode() not in content, path


def test_an_outside_program_uses_the_core_and_the_blocks(user, prefix):
    user.run("cmake", "-S", prefix / "share/gr-mimo/examples/cpp", "-B", "build", "-G", "Ninja",
             f"-DCMAKE_PREFIX_PATH={prefix}")
    user.run("cmake", "--build", "build")
    assert user.run("build/core_link").stdout.startswith("Hello over two antennas")
    assert "libgnuradio-runtime" not in user.run("ldd", "build/core_link").stdout
    assert "100 of 100" in user.run("build/flowgraph_link").stdout


@pytest.mark.parametrize("final", ["/usr", "/usr/local"])
def test_destdir_stages_into_a_folder_that_python_searches(user, tmp_path, final):
    user.install(final, DESTDIR=tmp_path / "stage")
    (package,) = (tmp_path / "stage").glob("**/gnuradio/mimo/__init__.py")
    assert f"/{package.parents[2].relative_to(tmp_path / 'stage')}" in site.getsitepackages()
    assert "alamouti" in user.run(f"{tmp_path}/stage{final}/bin/gr_mimo", "list").stdout


def test_the_uninstall_target_leaves_only_what_was_there(user, tmp_path):
    stage = tmp_path / "stage"
    for folder in ("bin", "include", f"lib/{PYTHON}/dist-packages", "share/gnuradio/grc/blocks"):
        (stage / "usr/local" / folder).mkdir(parents=True)
    (stage / "usr/local/share/gnuradio/grc/blocks/other.block.yml").touch()
    before = tree(stage)
    user.install("/usr/local", DESTDIR=stage, then=[
        (stage / "usr/local/bin/gr_mimo", "list"),
        ("sh", "-c", 'find "$DESTDIR" -name "*.pyc" | grep -q .'),
        ("cmake", "--build", BUILD, "--target", "uninstall")])
    assert tree(stage) == before


def test_a_second_installation_replaces_the_first_and_removes_itself(user, tmp_path):
    (tmp_path / "opt").mkdir()
    prefix = user.install(tmp_path / "opt/a/b")
    uninstaller = prefix / "share/gr-mimo/uninstall.cmake"
    # As if an earlier release had had one more block.
    (prefix / "share/gr-mimo/old.yml").touch()
    uninstaller.write_text(uninstaller.read_text().replace("set(files", "set(files old.yml"))
    user.install("../opt/a/b")
    assert not (prefix / "share/gr-mimo/old.yml").exists()
    user.run("cmake", "-P", uninstaller)
    assert (tmp_path / "opt").is_dir() and tree(tmp_path / "opt") == []


@needs_clean_system
def test_importing_the_package_leaves_uhd_alone(user, prefix):
    loaded = user.python("from gnuradio import mimo; print(open('/proc/self/maps').read())",
                         PYTHONPATH=prefix / SITE)
    assert f"{prefix}/lib/libgnuradio-mimo.so" in loaded and "libuhd" not in loaded


@needs_clean_system
@pytest.mark.parametrize("order, variables", [
    ("mimo, uhd", {}), ("uhd, mimo", {}),
    ("mimo, uhd", {"UHD_MODULE_PATH": BUILD / "uhd_modules"}),
    ("uhd, mimo", {"UHD_MODULE_PATH": BUILD / "uhd_modules"})])
def test_uhd_has_one_virtual_usrp_in_any_order_of_imports(user, prefix, order, variables):
    found = user.python(f"from gnuradio import {order}\n"
                        "print(len(uhd.find(uhd.device_addr_t('type=virtual'))))",
                        PYTHONPATH=prefix / SITE, **variables)
    assert found == "1"


@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="needs Debian's tools")
def test_the_debian_package(user, project_root):
    user.run("cpack", "--config", BUILD / "CPackConfig.cmake")
    (deb,) = user.home.glob("gr-mimo_*.deb")
    user.run("dpkg-deb", "--raw-extract", deb, "root")
    root = user.home / "root"
    assert sorted(path.name for path in root.iterdir()) == ["DEBIAN", "usr"]
    package = root / "usr/lib/python3/dist-packages/gnuradio/mimo"
    assert not list(root.rglob("uninstall.cmake")) + list(root.rglob("*.pyc"))
    assert tree(root / "usr/share/gnuradio/grc/blocks") == sorted(
        path.name for path in (project_root / "grc").glob("*.yml"))
    assert len(list(root.glob("usr/lib/*-linux-*/uhd/modules/*.so"))) == 1
    assert "alamouti" in user.run(root / "usr/bin/gr_mimo", "list").stdout
    for line in user.run("dpkg-deb", "--contents", deb).stdout.splitlines():
        assert re.match(r"(l.{9}|.rw.r-.r-.) root/root", line), line

    depends = {entry.split()[0]
               for entry in user.run("dpkg-deb", "--field", deb, "Depends").stdout.split(",")}
    runtime = "libgnuradio-runtime" + ".".join(gr.version().split(".")[:3])
    assert {"gnuradio", runtime, "libfftw3-single3", "libhwy1"} <= depends
    imported = {name for source in package.rglob("*.py") for name in re.findall(
        r"^ *(?:import|from) (\w+)(?:[.\w]* import |[.\w]*(?: as \w+)?(?:  #.*)?$)",
        source.read_text(), re.MULTILINE)}
    others = imported - sys.stdlib_module_names - {"gnuradio", "pmt"}
    suggests = user.run("dpkg-deb", "--field", deb, "Suggests").stdout.split()
    assert "numpy" in others and {f"python3-{name}" for name in others} <= {*depends, *suggests}
