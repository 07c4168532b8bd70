# Writes the CSVs in this folder from the survey files' own columns, with nothing of fertpkg.
# Usage, from this folder: Rscript make.R ../../../../shared/data
suppressPackageStartupMessages({library(haven); library(survey); library(survival)})
data <- function(name) file.path(commandArgs(TRUE)[1], name)
plain <- function(x) as.data.frame(lapply(x, function(v) as.numeric(zap_labels(v))))
slots <- function(x, pattern) as.vector(as.matrix(x[grep(pattern, names(x))]))
yes_no <- function(x) factor(x, c(FALSE, TRUE), c("no", "yes"))
bands <- function(x, edges) {
  inner <- if (length(edges) > 1) paste0(head(edges, -1), "-", edges[-1] - 1)
  cut(x, c(-Inf, edges, Inf), c(paste0("<", edges[1]), inner, paste0(tail(edges, 1), "+")), right = FALSE)
}

# Each survey is its women, and its children with the age at which each died (Inf if alive).
survey <- function(women, date, lived = Inf, girl = NA, id = seq_len(nrow(women))) {
  children <- data.frame(id, date, lived, girl)
  children <- children[!is.na(date), ]
  women$id <- seq_len(nrow(women))
  children <- children[order(children$id, children$date), ]
  children$delivery <- cumsum(!duplicated(children[c("id", "date")]))
  by <- function(x, f) as.vector(tapply(x, children$delivery, f))
  d <- children[!duplicated(children$delivery), c("id", "date")]
  d$k <- ave(d$id, d$id, FUN = seq_along)
  d$size <- by(children$id, length)
  d$died <- by(children$date + children$lived, function(x) if (Inf %in% x) Inf else max(x))
  d$sex <- by(children$girl, function(g) ifelse(mean(g) == 0, "male", ifelse(mean(g) == 1, "female", "both")))
  list(women = women, children = children, deliveries = d)
}
dhs <- function(x) with(x, data.frame(
  interview = v008, born = v011, weight = v005 / 1e6, psu = v021, stratum = v022,
  residence = factor(v025, 1:2, c("urban", "rural"))))

x <- plain(read_dta(data("ZZIR62DT.ZIP"), col_select = c(
  v005, v008, v011, v021, v022, v025, v106, v133, v302a, v509, matches("^b[3457]_"))))
# Stratum 25 has one PSU, and is joined to the next.
x$v022[x$v022 == 25] <- 26
model <- survey(
  cbind(dhs(x), union = x$v509, schooling = ifelse(x$v133 >= 97, NA, x$v133), used = x$v302a > 0,
        education = factor(c(1, 2, 2, 3)[x$v106 + 1], 1:3, c("none", "intermediate", "higher"))),
  slots(x, "^b3_"), ifelse(slots(x, "^b5_") == 1, Inf, slots(x, "^b7_")), slots(x, "^b4_") == 2)
x <- plain(read_dta(data("EMIR70.dta")))
married <- survey(cbind(dhs(x), factor = x$awfactt / 100), slots(x, "^b3_"))
x <- plain(read_dta(data("cofertx.dta")))
date <- slots(x, "^b..2$")
colombia <- survey(
  with(x, data.frame(interview = v007, born = v008, weight = 1, psu = seq_along(v007), stratum = 1,
                     residence = factor(v702, 1:2, c("urban", "rural")))),
  ifelse(date == 8888, NA, date),
  c(0, 1, 3, 6, 12, 24, 60, 120, Inf)[match(slots(x, "^b..5$"), c(1:8, 88))], slots(x, "^b..3$") == 2)
x <- plain(read_sav(data("nsfg2002_women.sav")))
b <- plain(read_sav(data("nsfg2002_births.sav")))
us <- survey(
  with(x, data.frame(interview = CMINTVW, born = CMBIRTH, weight = FINALWGT, psu = SEST * 10 + SECU_R,
                     stratum = SEST, residence = factor(METRO == 3, c(FALSE, TRUE), c("urban", "rural")))),
  b$DATEND, id = match(b$CASEID, x$CASEID))
surveys <- list(model = model, married = married, colombia = colombia, us = us)

intervals <- function(s, orders, shortest = 6) do.call(rbind, lapply(orders, function(k) {
  w <- s$women
  at <- function(j) s$deliveries[s$deliveries$k == j, ][match(w$id, s$deliveries$id[s$deliveries$k == j]), ]
  previous <- at(k - 1)
  w$order <- k
  w$start <- if (k == 1) w$union else previous$date
  w$died <- if (k == 1) Inf else previous$died
  w$previous_child_sex <- factor(previous$sex, c("male", "female", "both"))
  w$end <- at(k)$date
  w$d <- ifelse(is.na(w$end), w$interview, w$end) - w$start
  w[!is.na(w$start) & w$d >= 0 & (is.na(w$end) | w$d >= shortest), ]
}))

# Splits each row at its own time `at`, and marks the part after it.
divide <- function(e, at, name) {
  e[[name]] <- e$t0 >= at
  inside <- which(e$t0 < at & at < e$t1)
  later <- e[inside, ]
  later$t0 <- e$t1[inside] <- at[inside]
  later[[name]] <- rep(TRUE, length(inside))
  e$event[inside] <- 0
  rbind(e, later)
}
follow <- function(i, cuts) {
  i$event <- as.numeric(!is.na(i$end) & i$end < i$interview)
  i$t1 <- ifelse(i$event == 1, i$end + 0.5, i$interview) - i$start
  i <- i[i$t1 > cuts[1], ]
  i$spell <- seq_len(nrow(i))
  i$t0 <- cuts[1]
  e <- survSplit(Surv(t0, t1, event) ~ ., i, cut = cuts[-1], episode = "band")
  e <- e[e$band < length(cuts), ]
  e$duration <- factor(e$band, seq_along(cuts[-1]), paste0(head(cuts, -1), "-", cuts[-1] - 1))
  e$log_time <- log((cuts[e$band] + cuts[e$band + 1]) / 2)
  e
}
# Women without episodes stay in the design with no weight, as a subpopulation's complement does.
design <- function(e, s, stratified = FALSE) {
  absent <- s$women[!duplicated(s$women$psu) & !s$women$psu %in% e$psu, ]
  extra <- e[rep(1, nrow(absent)), ]
  extra[c("psu", "stratum")] <- absent[c("psu", "stratum")]
  e$inside <- TRUE
  extra$inside <- rep(FALSE, nrow(extra))
  subset(svydesign(~psu, strata = if (stratified) ~stratum, weights = ~weight, data = rbind(e, extra)), inside)
}
model_of <- function(terms) reformulate(c("0", "duration", terms, "offset(log(t1 - t0))"), "event")
fit <- function(terms, d) svyglm(model_of(terms), d, family = quasipoisson(), control = list(epsilon = 1e-12))

found <- list()
add <- function(file, ...) found[[file]] <<- rbind(found[[file]], data.frame(..., row.names = NULL))
record <- function(case, m, e) {
  touched <- model.matrix(formula(m), e)[, names(coef(m))] != 0
  add("regressions", case, name = names(coef(m)), coefficient = coef(m), se = SE(m),
      n = apply(touched, 2, function(t) length(unique(e$spell[t]))), events = colSums(touched * e$event))
}
usual <- c("residence", "education", "order", "age", "previous_child_died")
regression <- function(case, s, terms = usual, orders = 2:4, within = 120, shortest = 6, years = NULL,
                       cuts = c(9, 18, 24, 30, 36, 48, 60, 84, 120), stratified = FALSE, edit = identity) {
  i <- intervals(s, orders, shortest)
  i <- edit(i[i$interview - i$start <= within, ])
  i$order <- factor(i$order)
  i$age_years <- (i$start - i$born) / 12
  i$age <- bands(i$age_years, c(20, 25, 30))
  used <- unlist(strsplit(terms, "[*:]"))
  needed <- intersect(c(used, if ("previous_child_died" %in% used) "died"), names(i))
  e <- follow(i[complete.cases(i[needed]), ], cuts)
  if ("previous_child_died" %in% used) {
    e <- divide(e, e$died + 9 - e$start, "previous_child_died")
    e$previous_child_died <- yes_no(e$previous_child_died)
  }
  if (!is.null(years)) {
    for (year in years) e <- divide(e, 12 * (year - 1900) + 1 - e$start, "after")
    e$period <- bands(1900 + (e$start + e$t0 - 1) %/% 12, years)
  } else if ("period" %in% used) {
    e <- divide(e, e$interview - 60 - e$start, "after")
    e$period <- factor(e$after, c(FALSE, TRUE), c("2005-2010", "2010-2015"))
  }
  d <- design(e, s, stratified)
  m <- fit(terms, d)
  record(case, m, e)
  invisible(list(m = m, e = e, d = d))
}
base <- regression("default", model)
regression("stratified", model, stratified = TRUE)
regression("unweighted", model, edit = function(i) transform(i, weight = 1))
regression("from union", model, c("residence", "order", "age"), 1:2, Inf, cuts = c(0, 12, 24, 48, 200))
regression("late orders", model, usual[-c(2, 4)], c(5, 7), 72, shortest = 12, cuts = c(10, 20, 33, 50))
regression("never used", model, "residence", edit = function(i) i[which(!i$used), ])
regression("numbers", model, c("schooling*residence", "age_years", "previous_child_sex"))
regression("interaction", model, c("residence*order", "residence*previous_child_died"))
regression("by duration", model, "duration*residence", cuts = c(9, 24, 48, 120))
regression("periods", model, c("period*residence", "previous_child_died"))
regression("calendar", model, c("period", "age"), within = 180, years = c(2005, 2011))
regression("married", married, usual[c(1, 3, 4)], stratified = TRUE)
regression("colombia", colombia, c(usual[-2], "previous_child_sex"))
regression("us", us, usual[c(1, 3, 4)], stratified = TRUE)

for (term in usual) {
  wider <- fit(c(usual, paste0("I(cbind(model.matrix(~", term, ")[, -1]) * log_time)")), base$d)
  added <- grep("log_time", names(coef(wider)))
  own <- regTermTest(base$m, term, df = Inf)
  chi <- c(own$chisq, coef(wider)[added] %*% solve(vcov(wider)[added, added], coef(wider)[added]))
  add("tests", term, test = c("joint", "proportional hazards"), chi_squared = chi, df = length(added))
}

# Adjusted values, with errors from refitting without each PSU.
cuts <- c(9, 18, 24, 30, 36, 48, 60, 84, 120)
cells <- aggregate(cbind(events = weight * event, months = weight * (t1 - t0)) ~ psu + duration +
                     residence + education + order + age + previous_child_died, base$e, sum)
people <- aggregate(weight ~ psu + residence + education + order + age, base$e[!duplicated(base$e$spell), ], sum)
asked <- list(residence = "urban", education = "intermediate", age = "30+", previous_child_died = "yes")
adjusted <- function(without) {
  kept <- aggregate(. ~ duration + residence + education + order + age + previous_child_died,
                    cells[cells$psu != without, ], sum)
  beta <- coef(glm(reformulate(c("0", "duration", usual, "offset(log(months))"), "events"), quasipoisson, kept))
  baseline <- cumsum(c(0, rep(exp(beta[1:8]), diff(cuts))))
  unlist(lapply(names(asked), function(term) {
    p <- aggregate(weight ~ residence + education + order + age, people[people$psu != without, ], sum)
    p$previous_child_died <- yes_no(FALSE)
    p[[term]][] <- asked[[term]]
    ratio <- exp(model.matrix(reformulate(usual), p)[, -1] %*% beta[-(1:8)])
    had <- 1 - colSums(p$weight * exp(-ratio %*% baseline)) / sum(p$weight)
    c(approx(had, 9:120, 0.5)$y, had[60 - 8])
  }))
}
jackknife <- function(statistic, psus) {
  whole <- statistic(-1)
  spread <- rowSums((matrix(sapply(psus, statistic), length(whole)) - whole)^2)
  data.frame(estimate = whole, se = sqrt(spread * (length(psus) - 1) / length(psus)))
}
add("adjusted", term = rep(names(asked), each = 2), level = rep(unlist(asked), each = 2),
    measure = c("median", "quintum"), jackknife(adjusted, unique(model$women$psu)))

for (name in c("model", "colombia")) {
  s <- surveys[[name]]
  d <- s$deliveries
  row <- s$children$delivery
  before <- ifelse(d$k[row] > 1, row - 1, NA)
  i <- cbind(s$women[s$children$id, ], start = s$children$date, lived = s$children$lived)
  gap <- as.character(bands(i$start - d$date[before], c(24, 36, 48)))
  i$previous_interval <- factor(ifelse(is.na(gap), "first", gap), c("36-47", "first", "<24", "24-35", "48+"))
  i$age <- bands((i$start - i$born) / 12, c(20, 25, 30, 35))
  i$order <- bands(d$k[row], c(4, 7))
  i$twin <- yes_no(d$size[row] > 1)
  i$previous_child_died <- yes_no(!is.na(before) & d$died[before] + 9 <= i$start)
  i$end <- ifelse(is.finite(i$lived), i$start + i$lived, NA)
  terms <- intersect(c("previous_interval", "age", "order", "twin", "previous_child_died", "residence", "education"), names(i))
  e <- follow(i[i$interview - i$start <= 120 & complete.cases(i[c(terms, "lived")]), ], c(0, 1, 6, 12, 24, 60))
  record(paste("deaths,", name), fit(terms, design(e, s)), e)
}

# Kaplan-Meier with late entry: month d of an interval is the time from d to d + 1.
for (name in names(surveys)) for (k in c(2, 5)) for (years in c(0, 5, 10)) {
  i <- intervals(surveys[[name]], k)
  i$entry <- pmax(i$interview - 12 * years - 60 - i$start, 0)
  i$exit <- pmin(i$interview - 12 * years - i$start, i$d + 1)
  i$event <- !is.na(i$end) & i$exit == i$d + 1
  i <- i[i$exit > i$entry & i$entry < 120 & i$residence %in% "rural", ]
  curve <- survfit(Surv(entry, exit, event) ~ 1, i, weights = weight)
  had <- 1 - summary(curve, times = 0:120, extend = TRUE)$surv
  after <- which(had >= had[121] / 2)[1]
  median <- approx(had[after - 1:0], after - 2:1, had[121] / 2)$y
  add("rural_periods", survey = name, order = k, years_before = years,
      measure = c("by_30", "by_60", "by_120", "median_120"), estimate = c(had[c(31, 61, 121)], median), n = nrow(i))
}

for (name in names(surveys)) {
  w <- surveys[[name]]$women
  children <- surveys[[name]]$children
  mother <- w[children$id, ]
  group <- function(months) factor(months %/% 60, 3:6)
  add("annual_rates", survey = name, years_before = 0:14, estimate = sapply(0:14, function(back) {
    months <- outer(w$interview - w$born, 12 * back + 1:12, "-")
    lived <- tapply(rep(w$weight * (if (is.null(w$factor)) 1 else w$factor), 12), group(months), sum) / 12
    inside <- (mother$interview - children$date - 1) %/% 12 == back
    5 * sum(tapply(mother$weight * inside, group(children$date - mother$born), sum) / lived, na.rm = TRUE)
  }))
}

for (file in names(found)) {
  table <- found[[file]]
  table[] <- lapply(table, function(column) if (is.double(column)) signif(column, 9) else column)
  write.csv(table, paste0(file, ".csv"), row.names = FALSE, quote = file == "regressions")
}
