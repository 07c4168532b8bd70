# Writes short_intervals.csv and the three pooled_*.csv from the model survey's own columns, with
# nothing of fertpkg. Usage, from this folder: Rscript make_closed_and_pooled.R ../../../../shared/data
suppressPackageStartupMessages({library(haven); library(survey); library(survival)})
x <- read_dta(file.path(commandArgs(TRUE)[1], "ZZIR62DT.ZIP"), col_select = c(
  v005, v008, v011, v018, v019, v021, v022, v024, v025, v106, v133, v190, v701, vcal_1,
  matches("^(bord|b0|b3|b4|b11)_")))
calendar <- as.character(x$vcal_1)
x <- as.data.frame(lapply(x[names(x) != "vcal_1"], function(v) as.numeric(zap_labels(v))))
slots <- function(stub) as.vector(as.matrix(x[grep(paste0("^", stub, "_"), names(x))]))
bands <- function(x, edges, labels) cut(x, c(-Inf, edges, Inf), labels, right = FALSE)
# Stratum 25 has one PSU, and is joined to the next.
women <- with(x, data.frame(
  id = seq_along(v008), interview = v008, born = v011, weight = v005 / 1e6, psu = v021,
  stratum = ifelse(v022 == 25, 26, v022), studied = ifelse(v133 >= 97, NA, v133),
  residence = factor(v025, 1:2, c("urban", "rural")), region = factor(v024, 1:4, paste("Region", 1:4)),
  wealth = factor(v190, 1:5, c("Poorest", "Poorer", "Middle", "Richer", "Richest")),
  schooling = factor(v106, 0:3, c("No education", "Primary", "Secondary", "Higher")),
  partner = factor(c(1, 2, 2, 2)[v701 + 1], 1:2, c("none", "some"))))
children <- data.frame(id = women$id, date = slots("b3"), bord = slots("bord"), twin = slots("b0"),
                       boy = slots("b4") == 1, gap = slots("b11"))
children <- children[!is.na(children$date), ]
children <- children[order(children$id, children$bord), ]
children$sons <- ave(as.numeric(children$boy), children$id, FUN = cumsum)

# The terms of an interval that opens with the child in this row.
opened_by <- function(row) {
  i <- cbind(women[children$id[row], ], start = children$date[row])
  i$age <- bands((i$start - i$born) / 12, c(20, 25, 30), c("<20", "20-24", "25-29", "30+"))
  i$birth_order <- bands(children$bord[row] + 1, c(4, 7), c("2-3", "4-6", "7+"))
  i$sons_so_far <- bands(children$sons[row], 1:3, c("0", "1", "2", "3+"))
  i$previous_child_sex <- factor(children$boy[row], c(TRUE, FALSE), c("male", "female"))
  i
}
# PSUs without cases stay in the design with no weight, as a subpopulation's complement does.
design <- function(e, stratified = FALSE) {
  absent <- women[!duplicated(women$psu) & !women$psu %in% e$psu, ]
  extra <- e[rep(1, nrow(absent)), ]
  extra[c("psu", "stratum")] <- absent[c("psu", "stratum")]
  e$inside <- TRUE
  extra$inside <- rep(FALSE, nrow(extra))
  subset(svydesign(~psu, strata = if (stratified) ~stratum, weights = ~weight, data = rbind(e, extra)), inside)
}
found <- list()
add <- function(file, ...) found[[file]] <<- rbind(found[[file]], data.frame(..., row.names = NULL))
exact <- list(epsilon = 1e-12)

short <- function(case, under, within, terms, stratified = FALSE, weighted = TRUE) {
  rows <- which(!is.na(children$gap) & women$interview[children$id] - children$date < within)
  i <- opened_by(rows - pmax(children$twin[rows], 1))
  i$short <- as.numeric(children$gap[rows] < under)
  if (!weighted) i$weight <- 1
  for (used in c(as.list(terms), list(terms))) for (ratio in c("odds", "prevalence")) {
    family <- if (ratio == "odds") quasibinomial() else quasipoisson()
    m <- svyglm(reformulate(used, "short"), design(i[complete.cases(i[used]), ], stratified),
                family = family, control = exact)
    term <- used[attr(model.matrix(m), "assign")]
    add("short_intervals", case, name = names(coef(m))[-1],
        measure = paste0(if (length(used) > 1) "adjusted_" else "crude_", ratio, "_ratio"),
        estimate = exp(coef(m))[-1], se = SE(m)[-1],
        chi_squared = sapply(term, function(one) regTermTest(m, one, df = Inf)$chisq))
  }
}
short("other cut", 18, 36, c("residence", "wealth", "sons_so_far"))
short("a number and blanks", 36, 120, c("studied", "partner", "previous_child_sex"))
short("stratified", 24, 60, c("region", "age"), stratified = TRUE)
short("unweighted", 48, 60, c("birth_order", "residence"), weighted = FALSE)

# Every interval from the second, each opened by the last child of a delivery.
last <- which(!duplicated(children[c("id", "date")], fromLast = TRUE))
every <- opened_by(last)
every$k <- 1 + ave(every$id, every$id, FUN = seq_along)
every$order <- bands(every$k, 3:5, c("2", "3", "4", "5+"))
every$end <- ave(every$start, every$id, FUN = function(dates) c(dates[-1], NA))
every$d <- ifelse(is.na(every$end), every$interview, every$end) - every$start
every <- every[is.na(every$end) | every$d >= 6, ]

for (from in c(2, 5)) {
  pooled <- every[every$k >= from, ]
  for (term in c("age", "birth_order", "sons_so_far")) for (level in unique(pooled[[term]])) {
    i <- pooled[pooled[[term]] == level, ]
    waiting <- summary(survfit(Surv(d, !is.na(end)) ~ 1, i, weights = weight), times = 59)$surv
    add("pooled_quintums", order = paste0(from, "+"), term, level, estimate = 1 - waiting, n = nrow(i))
  }
  # Kaplan-Meier with late entry: month d of an interval is the time from d to d + 1.
  for (years in c(0, 5, 10)) {
    i <- pooled[pooled$sons_so_far == "1", ]
    i$entry <- pmax(i$interview - 12 * years - 60 - i$start, 0)
    i$exit <- pmin(i$interview - 12 * years - i$start, i$d + 1)
    i <- i[i$exit > i$entry & i$entry < 120, ]
    curve <- survfit(Surv(entry, exit, !is.na(end) & exit == d + 1) ~ 1, i, weights = weight)
    add("pooled_periods", order = paste0(from, "+"), years_before = years, measure = c("by_30", "by_60", "by_120"),
        estimate = 1 - summary(curve, times = c(30, 60, 120), extend = TRUE)$surv, n = nrow(i))
  }
}

# A row for each month from the ninth of an interval. A birth falls in the middle of its month.
cuts <- c(9, 18, 24, 30, 36, 48, 60, 84, 120)
i <- every[every$interview - every$start <= 120, ]
i$last <- pmin(i$d, i$interview - i$start - 1, 119)
i <- i[i$last >= 9, ]
e <- i[rep(seq_len(nrow(i)), i$last - 8), ]
e$month <- e$start + sequence(i$last - 8, from = 9)
e$births <- as.numeric(!is.na(e$end) & e$month == e$end)
e$months <- 1 - e$births / 2
e$duration <- cut(e$month - e$start, cuts, right = FALSE)
# The calendar runs backwards in time. The months of a pregnancy that began in use count as use.
failures <- gregexpr("(P+|[BT])(?=[^ 0PBT?])", calendar, perl = TRUE)
regmatches(calendar, failures) <- lapply(regmatches(calendar, failures), function(run) strrep("1", nchar(run)))
ago <- e$interview - (e$month - 9)
letter <- substring(calendar[e$id], x$v018[e$id] + ago, x$v018[e$id] + ago)
e$using_method <- factor(!letter %in% c("0", "P", "B", "T"), c(FALSE, TRUE), c("no", "yes"))
e$using_method[ago >= x$v019[e$id] | letter %in% c("", " ", "?")] <- NA

hazard <- function(case, terms, from) {
  e <- droplevels(e[e$k >= from & complete.cases(e[terms]), ])
  keys <- c("duration", terms, "psu", "stratum", "weight")
  key <- do.call(paste, e[keys])
  cells <- cbind(e[!duplicated(key), keys], rowsum(e[c("births", "months")], key, reorder = FALSE))
  m <- svyglm(reformulate(c("duration", terms, "offset(log(months))"), "births"), design(cells),
              family = quasipoisson(), control = exact)
  add("pooled_regressions", case, name = names(coef(m))[-(1:8)], coefficient = coef(m)[-(1:8)], se = SE(m)[-(1:8)])
}
hazard("every order", c("order", "region", "wealth", "schooling"), 2)
hazard("the family so far", c("birth_order", "sons_so_far"), 3)
hazard("use", c("using_method", "residence"), 2)

for (file in names(found)) {
  table <- found[[file]]
  table[] <- lapply(table, function(column) if (is.double(column)) signif(column, 9) else column)
  write.csv(table, paste0(file, ".csv"), row.names = FALSE, quote = FALSE)
}
