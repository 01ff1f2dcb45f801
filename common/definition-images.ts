// What a definition can import, besides the standard library, in the images that our built-in actions replace.

export interface DefinitionImage {
  readonly environment: string;
  readonly python: string;
  /** By the name under which it is imported: its name on PyPI, its version, and the modules that it needs. */
  readonly modules: Readonly<Record<string, readonly [name: string, version: string, ...needs: string[]]>>;
}

export const DEFINITION_IMAGES: Readonly<Record<string, DefinitionImage>> = {
  cohortextractor: {
    environment: "cohortextractor:latest",
    python: "3.8",
    modules: {
      pandas: ["pandas", "1.4.1", "numpy", "dateutil", "pytz"],
      numpy: ["numpy", "1.22.3"],
      pyarrow: ["pyarrow", "3.0.0", "numpy"],
      scipy: ["scipy", "1.4.1", "numpy"],
      matplotlib: ["matplotlib", "3.2.1", "numpy", "dateutil", "cycler", "kiwisolver", "pyparsing"],
      seaborn: ["seaborn", "0.10.1", "matplotlib", "pandas", "scipy"],
      dateutil: ["python-dateutil", "2.8.1", "six"],
      yaml: ["pyyaml", "5.4"],
      requests: ["requests", "2.25.0", "certifi", "chardet", "idna", "urllib3"],
      retry: ["retry", "0.9.2", "decorator", "py"],
      cycler: ["cycler", "0.10.0", "six"],
      certifi: ["certifi", "2020.4.5.1"],
      chardet: ["chardet", "3.0.4"],
      click: ["click", "8.1.0"],
      decorator: ["decorator", "4.4.2"],
      idna: ["idna", "2.9"],
      kiwisolver: ["kiwisolver", "1.2.0"],
      lz4: ["lz4", "3.1.3"],
      py: ["py", "1.10.0"],
      pyparsing: ["pyparsing", "2.4.7"],
      pytz: ["pytz", "2021.3"],
      six: ["six", "1.14.0"],
      sqlparse: ["sqlparse", "0.3.1"],
      structlog: ["structlog", "20.2.0"],
      tabulate: ["tabulate", "0.8.7"],
      urllib3: ["urllib3", "1.26.5"],
    },
  },
  ehrql: {
    environment: "ehrql:v1",
    python: "3.13",
    modules: {
      numpy: ["numpy", "2.4.6"],
      pyarrow: ["pyarrow", "24.0.0"],
      sqlalchemy: ["sqlalchemy", "2.0.50", "typing_extensions"],
      networkx: ["networkx", "3.6.1"],
      pydot: ["pydot", "4.0.1", "pyparsing"],
      dateutil: ["python-dateutil", "2.9.0.post0", "six"],
      requests: ["requests", "2.34.2", "certifi", "charset_normalizer", "idna", "urllib3"],
      certifi: ["certifi", "2026.5.20"],
      charset_normalizer: ["charset-normalizer", "3.4.7"],
      idna: ["idna", "3.18"],
      urllib3: ["urllib3", "2.7.0"],
      pyparsing: ["pyparsing", "3.3.2"],
      pytz: ["pytz", "2026.2"],
      six: ["six", "1.17.0"],
      typing_extensions: ["typing-extensions", "4.15.0"],
    },
  },
};
