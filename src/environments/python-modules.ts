// A Python script imports modules, and the server's list names distributions. This goes between the two.

/** Only those whose module is not simply the distribution's name. The first module is the one to try loading. */
const MODULES: ReadonlyMap<string, readonly string[]> = new Map(
  Object.entries({
    "argon2-cffi": ["argon2"],
    attrs: ["attr"],
    beautifulsoup4: ["bs4"],
    fonttools: ["fontTools"],
    future: ["future", "past"],
    ipython: ["IPython"],
    "markdown-it-py": ["markdown_it"],
    matplotlib: ["matplotlib", "mpl_toolkits", "pylab"],
    "opensafely-cohort-extractor": ["cohortextractor"],
    "opensafely-matching": ["osmatching"],
    pillow: ["PIL"],
    "pip-tools": ["piptools"],
    protobuf: ["google.protobuf"],
    "python-dateutil": ["dateutil"],
    "python-json-logger": ["pythonjsonlogger"],
    pyyaml: ["yaml"],
    pyzmq: ["zmq"],
    "rpds-py": ["rpds"],
    "scikit-learn": ["sklearn"],
    "websocket-client": ["websocket"],
  }),
);

/** Every image has these, and no list names them. */
const INSTALLER_MODULES = "pip pkg_resources setuptools wheel";

/** Of any Python from 3.8 to 3.13. */
const STANDARD_LIBRARY = `abc aifc antigravity argparse array ast asynchat asyncio asyncore atexit audioop base64 bdb
  binascii binhex bisect builtins bz2 cProfile calendar cgi cgitb chunk cmath cmd code codecs codeop collections colorsys
  compileall concurrent configparser contextlib contextvars copy copyreg crypt csv ctypes curses dataclasses datetime dbm
  decimal difflib dis distutils doctest dummy_threading email encodings ensurepip enum errno faulthandler fcntl filecmp
  fileinput fnmatch formatter fractions ftplib functools gc genericpath getopt getpass gettext glob graphlib grp gzip
  hashlib heapq hmac html http idlelib imaplib imghdr imp importlib inspect io ipaddress itertools json keyword lib2to3
  linecache locale logging lzma mailbox mailcap marshal math mimetypes mmap modulefinder msilib msvcrt multiprocessing
  netrc nis nntplib nt ntpath nturl2path numbers opcode operator optparse os ossaudiodev parser pathlib pdb pickle
  pickletools pipes pkgutil platform plistlib poplib posix posixpath pprint profile pstats pty pwd py_compile pyclbr pydoc
  pydoc_data pyexpat queue quopri random re readline reprlib resource rlcompleter runpy sched secrets select selectors
  shelve shlex shutil signal site smtpd smtplib sndhdr socket socketserver spwd sqlite3 sre_compile sre_constants
  sre_parse ssl stat statistics string stringprep struct subprocess sunau symbol symtable sys sysconfig syslog tabnanny
  tarfile telnetlib tempfile termios test textwrap this threading time timeit tkinter token tokenize tomllib trace
  traceback tracemalloc tty turtle turtledemo types typing unicodedata unittest urllib uu uuid venv warnings wave weakref
  webbrowser winreg winsound wsgiref xdrlib xml xmlrpc zipapp zipfile zipimport zlib zoneinfo`;

const ALWAYS_THERE = new Set(`${STANDARD_LIBRARY} ${INSTALLER_MODULES}`.split(/\s+/));

export function comesWithPython(module: string): boolean {
  return module.startsWith("_") || ALWAYS_THERE.has(module);
}

/** PyPI ignores letter case, and treats `-`, `_` and `.` alike. */
export function normalisedName(distribution: string): string {
  return distribution.toLowerCase().replace(/[-_.]+/g, "-");
}

/** Those of `listed` that provide a module. A distribution's own name is accepted too. */
export function distributionsOf(module: string, listed: readonly string[]): string[] {
  // Many distributions share this one namespace.
  if (module === "google") return listed.filter((name) => /^(google-|protobuf$)/.test(name));
  return listed.filter((name) => name === normalisedName(module) || MODULES.get(name)?.includes(module));
}

export function moduleOf(distribution: string): string {
  if (distribution.startsWith("google-")) return "google";
  return MODULES.get(distribution)?.[0] ?? distribution.replaceAll("-", "_");
}
