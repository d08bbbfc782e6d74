# The inside of an R contender's process: Rscript worker.R SCRIPT TASK FOLDER CORES

arguments <- commandArgs(trailingOnly = TRUE)
folder <- arguments[3]
cores <- as.integer(arguments[4])
seconds <- NaN
workers_peak <- 0

# A task does the work that counts inside timed().
timed <- function(work) {
  start <- Sys.time()
  force(work)
  seconds <<- as.numeric(Sys.time() - start, units = "secs")
  work
}

own_peak_memory <- function() {
  1024 * as.numeric(gsub("\\D", "", grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)))
}

on_all_cores <- function(work, items) {
  done <- parallel::mclapply(items, function(item) list(work(item), own_peak_memory()), mc.cores = cores)
  for (one in done) if (!is.list(one)) stop("A worker failed: ", one)
  workers_peak <<- max(workers_peak, sapply(done, `[[`, 2))
  lapply(done, `[[`, 1)
}

source(arguments[1])
paths <- list.files(file.path(folder, "data"), full.names = TRUE)
inputs <- setNames(lapply(paths, function(path) readBin(path, "double", file.size(path) / 8)), basename(paths))
answer <- tasks[[arguments[2]]](inputs)
answer <- c(answer, list(seconds = seconds, peak = max(own_peak_memory(), workers_peak)))
dir.create(file.path(folder, "answer"))
for (name in names(answer)) writeBin(as.double(answer[[name]]), file.path(folder, "answer", name))
