# Tells the runner which of the study's files an R program opens, tests and lists.
#
# R reads this at start-up, because the runner names it in R_TESTS, which leaves the user's and the site's
# profiles alone. Only the base package is loaded then. src/tracing/report.ts describes the lines that it writes.
local(envir = new.env(parent = baseenv()), {
  report_file <- Sys.getenv("OPENSAFELY_TS_TRACE")
  comparable <- function(path) if (.Platform$OS.type == "windows") tolower(chartr("\\", "/", path)) else path
  root <- Sys.getenv("OPENSAFELY_TS_TRACE_ROOT")
  roots <- paste0(comparable(c(root, normalizePath(root, mustWork = FALSE))), "/")
  open_file <- file
  reported <- new.env()

  escape <- function(text) gsub("\n", "%0A", gsub("\t", "%09", gsub("%", "%25", text)))

  write_lines <- function(kind, paths, detail) {
    paths <- path.expand(as.character(paths[!is.na(paths) & nzchar(paths)]))
    is_relative <- !grepl("^([/\\\\]|[A-Za-z]:)", paths)
    paths[is_relative] <- file.path(getwd(), paths[is_relative])
    for (root in unique(roots)) {
      inside <- paths[startsWith(paste0(comparable(paths), "/"), root)]
      for (path in substring(inside, nchar(root) + 1)) {
        line <- paste(kind, escape(path), escape(detail), sep = "\t")
        key <- substr(line, 1, 2000)
        if (!is.null(reported[[key]])) next
        reported[[key]] <- TRUE
        connection <- open_file(report_file, "ab")
        writeLines(enc2utf8(line), connection, useBytes = TRUE)
        close(connection)
      }
    }
  }

  # The program must run as it would untraced, so no fault here reaches it.
  report <- function(kind, paths, detail = "") {
    if (is.character(paths)) {
      tryCatch(write_lines(kind, paths, detail), error = function(e) NULL, warning = function(w) NULL)
    }
  }

  report_listing <- function(path, pattern = NULL, recursive = FALSE) {
    is_usable <- is.character(pattern) && length(pattern) == 1 && !is.na(pattern)
    report(if (isTRUE(recursive)) "list-below" else "list", path, if (is_usable) pattern else "")
  }

  report_opening <- function(description, open) {
    if (!is.character(description) || !is.character(open)) return()
    if (any(startsWith(open, "w"))) report("test", dirname(description)) else report("read", description)
  }

  report_glob <- function(paths) {
    if (!is.character(paths)) return()
    for (path in paths[!is.na(paths)]) {
      fixed <- sub("[^/]*[*?[].*", "", path)
      folder <- if (nzchar(fixed)) fixed else "."
      if (fixed == path) report("test", path)
      else if (grepl("[*?[]", dirname(path))) report("list-below", folder)
      else report("glob", folder, basename(path))
    }
  }

  report_spawn <- function(command) report("spawn", ".", paste(command, collapse = " "))

  # Puts a call at the start of a function, as trace() does. Its arguments and its messages stay the same.
  prepend <- function(name, home, reporter, ...) {
    traced <- get0(name, home, inherits = FALSE)
    if (!is.function(traced)) return()
    body(traced) <- call("{", as.call(c(reporter, as.list(substitute(list(...)))[-1])), body(traced))
    is_locked <- bindingIsLocked(name, home)
    if (is_locked) unlockBinding(name, home)
    assign(name, traced, home)
    if (is_locked) lockBinding(name, home)
  }

  if (nzchar(report_file)) {
    base <- baseenv()
    prepend("file.exists", base, report, "test", c(...))
    prepend("dir.exists", base, report, "test", paths)
    prepend("dir.create", base, report, "test", path)
    prepend("file.access", base, report, "test", names)
    prepend("normalizePath", base, report, "test", path)
    prepend("setwd", base, report, "test", dir)
    prepend("file.info", base, report, "size", c(...))
    prepend("file.copy", base, report, "read", from)
    for (name in c("file", "gzfile", "bzfile", "xzfile")) prepend(name, base, report_opening, description, open)
    for (name in c("list.files", "dir")) prepend(name, base, report_listing, path, pattern, recursive)
    prepend("list.dirs", base, report_listing, path, "/$", recursive)
    prepend("Sys.glob", base, report_glob, paths)
    prepend("system", base, report_spawn, command)
    prepend("pipe", base, report_spawn, description)
    prepend("system2", base, report_spawn, c(command, args))

    # The fs package asks the operating system for itself.
    setHook(packageEvent("fs", "onLoad"), function(...) {
      fs <- asNamespace("fs")
      for (name in c("file_access", "file_exists", "dir_exists", "link_exists")) prepend(name, fs, report, "test", path)
      prepend("file_info", fs, report, "size", path)
      prepend("dir_map", fs, report_listing, path, NULL, !identical(recurse, FALSE))
    })

    # R itself looks for these as it starts.
    report("read", c(".Rprofile", ".Renviron"))
    report("start", ".")
  }
})
