# Real measurements that ship with gstat, which Edzer Pebesma compiled for R. They are read at run time, never stored.
#
# coalash     Gomez and Hazen (1970), U.S. Bureau of Mines; Cressie (1993)
# walker      Isaaks and Srivastava, Applied Geostatistics
# sic2004     German Federal Office for Radiation Protection (BfS), provided by G. Dubois
# oxford      P. A. Burrough; Burrough and McDonnell (1998)
# meuse.all   R. van Rijn and M. Rikken; Burrough and McDonnell (1998)
# meuse.alt   altitudes of the Meuse flood plain; gstat names no maker
# jura        Atteia, Dubois and Webster; Goovaerts
# fulmar      Dutch National Institute for Coastal and Marine Management (RIKZ)
#
# pcb is left out: its help page asks for contact with the owner before any use but repeating their paper.

suppressPackageStartupMessages(library(sp))
data(coalash, walker, sic2004, oxford, meuse.all, meuse.alt, jura, fulmar, package = "gstat")

# For each field, rows of x, y and the value, under "NAME FIELD"; with a test set of its own, under "NAME FIELD:test".
variables <- function(name, samples, axes, fields, test = NULL) {
  rows <- function(table, field) t(na.omit(as.data.frame(table)[c(axes, field)]))
  named <- function(table, suffix) setNames(lapply(fields, rows, table = table), paste0(name, " ", fields, suffix))
  c(named(samples, ""), if (!is.null(test)) named(test, ":test"))
}

tasks <- list(export = function(data) {
  c(
    variables("coalash", coalash, c("x", "y"), "coalash"),
    variables("walker", walker, c("X", "Y"), c("U", "V"), as.data.frame(walker.exh)[seq(1, 78000, by = 37), ]),
    variables("sic2004", sic.val, c("x", "y"), "dayx", sic.test),
    variables("oxford", oxford, c("XCOORD", "YCOORD"), c("ELEV", "DEPTHCM", "MG1", "OM1", "CEC1", "PH1", "POT1")),
    variables("meuse.all", meuse.all, c("x", "y"), c("cadmium", "copper", "lead", "om", "elev")),
    variables("meuse.alt", meuse.alt, c("x", "y"), "alt"),
    variables("jura", jura.pred, c("Xloc", "Yloc"), c("Cr", "Cu", "Pb"), jura.val),
    variables("fulmar 1998", fulmar[fulmar$year == 1998, ], c("x", "y"), "fulmar"),
    variables("fulmar 1999", fulmar[fulmar$year == 1999, ], c("x", "y"), "fulmar")
  )
})
