import { expect, test } from "vitest";
import { loadsOf } from "../../src/environments/scan/study.ts";
import { splitWords, toCommand } from "../../src/project/command.ts";
import { Rig } from "../support/rig.ts";

/** The names that the command loads, with `?` after those that are never reported as missing. */
function loaded(run: string, files: Record<string, string>) {
  const use = { action: "a", command: toCommand(splitWords(run)!), dir: new Rig(files).dir };
  const loads = [...loadsOf([use]).values()].flat();
  return [...new Set(loads.map(({ name, isOptional }) => name + (isOptional ? "?" : "")))].sort().join(" ");
}

test.for([
  ['library(dplyr); library("tidyr", quietly = TRUE)\nlibrary( package = fs )', "dplyr fs tidyr"],
  [
    "suppressMessages(library('data.table'))\r\nx <- here::here(stats::sd(rlang:::f))",
    "data.table here rlang",
  ],
  ["# library(old)\nx <- '# no comment'; library(new) # it's gone::now", "new"],
  ['print("library(quoted)"); `it\'s` <- 1; library(real)', "real"],
  ['x <- r"(say "hi" # )"; library(after)', "after"],
  ["pacman::p_load(zoo, 'gt', install = FALSE)", "gt pacman zoo"],
  ['if (requireNamespace("ragg")) ragg::agg_png()', "ragg?"],
  ['for (p in c("Epi", "mice")) library(p, character.only = TRUE)', "Epi? mice?"],
  ['lapply(c("Epi", "two words"), library)', "Epi?"],
  ['glue::glue("{scales::comma(n)}")', "glue scales?"],
  ['ggsave("a.svg"); fread("a.csv.gz")', "R.utils? svglite?"],
  ["my.library(x); study$library(y)", ""],
])("R: %s", ([code, expected]) => expect(loaded("r:v2 a.R", { "a.R": code! })).toBe(expected));

test.for([
  ["import os, numpy as np, scipy.stats\nfrom sklearn.tree import (a,\n b)", "numpy scipy sklearn"],
  ['"""\nimport prose\n"""\n# import old\nx = "import no"; import yaml\r\n', "yaml"],
  ["import numpy, \\\n  pandas", "numpy pandas"],
  ["try:\n    import ujson\nexcept ImportError:\n    pass\ndef f():\n    import tqdm", "tqdm ujson?"],
  ["from __future__ import annotations\nimportant = 1", ""],
  ['import pandas\npandas.read_feather("a").plot()', "matplotlib? pandas pyarrow?"],
  ['importlib.import_module("lifelines.utils")', "lifelines?"],
])("Python: %s", ([code, expected]) => expect(loaded("python:v2 a.py", { "a.py": code! })).toBe(expected));

test("R's sourced files are followed, and a script that no action reaches is not", () => {
  const files = {
    "analysis/a.R": 'source(here::here("analysis", "lib", "b.R"))',
    "analysis/lib/b.R": 'library(fromB); source("analysis/a.R")',
    "analysis/unused.R": "library(unused)",
    ".Rprofile": "library(profile)",
  };
  expect(loaded("r:latest /workspace/analysis/a.R", files)).toBe("fromB here profile");
  expect(
    loaded("r:v2 all.R", { "all.R": 'lapply(list.files("lib"), source)', "lib/x.R": "library(x1)" }),
  ).toBe("x1?");
});

test("a report's chunks and inline code count, and its prose does not", () => {
  const report =
    "It's library(prose), `r scales::comma(1)`.\n```{r}\nlibrary(gt)\n```\n```{r, eval=FALSE}\nlibrary(no)\n```";
  expect(loaded(`r:v2 -e 'rmarkdown::render("report.Rmd")'`, { "report.Rmd": report })).toBe(
    "gt rmarkdown rmarkdown? scales",
  );
});

test("Python's own modules are followed, from a script, a module or a notebook", () => {
  const cells = [
    { cell_type: "markdown", source: ["import prose"] },
    { cell_type: "code", source: ["%matplotlib inline\n", "from lib.tools import f"] },
  ];
  const files = {
    "lib/__main__.py": "from . import tools",
    "lib/tools.py": "import scipy",
    "lib/unused.py": "import unused",
    "n.ipynb": JSON.stringify({ cells }),
  };
  expect(loaded("python:v2 python -m lib", files)).toBe("lib? scipy");
  expect(loaded("jupyter:latest env A=1 jupyter nbconvert /workspace/n.ipynb --execute", files)).toBe(
    "ipykernel? jupyter_client? jupyter_core? lib? matplotlib? nbconvert? scipy",
  );
  expect(loaded("python:v2 lib/tools.py -m flag", files)).toBe("scipy");
});

test("a definition is found as its built-in action finds it", () => {
  const files = {
    "analysis/study_definition.py": "import pandas",
    "analysis/study_definition_b.py": "import yaml",
    "analysis/d.py": "import numpy",
  };
  expect(loaded("cohortextractor:latest generate_cohort", files)).toBe("pandas yaml");
  expect(loaded("cohortextractor:latest generate_cohort --study-definition=study_definition_b", files)).toBe(
    "yaml",
  );
  expect(loaded("ehrql:v1 generate-dataset analysis/d.py", files)).toBe("numpy");
  expect(loaded("ehrql:v0 generate-dataset analysis/d.py", files)).toBe("");
});
