# The model survey's tables, summaries and jackknife errors, as an R user would write them.
# Usage: Rscript baseline.R SURVEY.dta TABLES.csv SUMMARY.csv
suppressPackageStartupMessages({library(haven); library(survival); library(survey)})
files <- commandArgs(trailingOnly = TRUE)

women <- zap_labels(read_dta(files[1], col_select = c(v005, v008, v021, v025, v106, v509, starts_with("b3_"))))
women$residence <- c("urban", "rural")[women$v025]
women$education <- c("none", "intermediate", "intermediate", "higher")[women$v106 + 1]
deliveries <- t(apply(women[startsWith(names(women), "b3_")], 1, function(x) sort(unique(x))[1:3]))
design <- as.svrepdesign(svydesign(~v021, weights = ~I(v005 / 1e6), data = women), type = "JK1", mse = TRUE)

life_table <- function(months, closed, weight) {
  row <- factor(months %/% 9, 0:max(months %/% 9))
  births <- tapply(weight * closed, row, sum, default = 0)
  censored <- tapply(weight * !closed, row, sum, default = 0)
  entering <- rev(cumsum(rev(births + censored)))
  q <- ifelse(entering > 0, births / (entering - censored / 2), 0)
  survival <- head(cumprod(c(1, 1 - q)), -1)
  data.frame(start = 9 * (seq_along(q) - 1), entering, births, censored, q, survival,
             density = survival * q / 9, hazard = 2 * q / (9 * (2 - q)))
}

quartiles <- function(cumulative, width) sapply(1:3 / 4, function(share) {
  i <- which(cumulative >= share - 1e-12)[1]
  width * (i - 2 + (share - cumulative[i - 1]) / (cumulative[i] - cumulative[i - 1]))
})

measures <- function(weight, data) {
  table <- life_table(data$months, data$closed, weight)
  actuarial <- quartiles(1 - cumprod(c(1, 1 - table$q)), 9)
  fit <- survfit(Surv(months, closed) ~ 1, data, weights = weight, se.fit = FALSE)
  curve <- c(1, summary(fit, times = 0:119, extend = TRUE)$surv)
  quintum <- 1 - curve[61]
  c(median = actuarial[2], trimean = sum(actuarial * c(1, 2, 1)) / 4, quintum = quintum,
    trimean_60 = sum(quartiles((1 - curve[1:61]) / quintum, 1) * c(1, 2, 1)) / 4,
    mean_120 = sum(curve[1:120] + curve[2:121]) / 2)
}

groups <- expand.grid(residence = c("all", "urban", "rural"),
                      education = c("all", "none", "intermediate", "higher"), order = 1:3,
                      stringsAsFactors = FALSE)
tables <- summaries <- list()
for (i in seq_len(nrow(groups))) {
  group <- groups[i, ]
  start <- if (group$order == 1) women$v509 else deliveries[, group$order - 1]
  end <- deliveries[, group$order]
  part <- update(design, closed = !is.na(end), months = ifelse(is.na(end), v008, end) - start)
  part <- subset(part, !is.na(months) & months >= 6 * closed &
                   (group$residence == "all" | residence == group$residence) &
                   (group$education == "all" | education == group$education))
  data <- part$variables
  tables[[i]] <- data.frame(group, life_table(data$months, data$closed, data$v005 / 1e6), row.names = NULL)
  found <- tryCatch(suppressWarnings(withReplicates(part, measures, return.replicates = TRUE)),
                    error = function(e) NULL)
  if (!is.null(found)) {
    # SE() would drop a replicate from every measure when one of them is undefined in it.
    se <- sqrt(design$scale * rowSums((t(found$replicates) - coef(found))^2))
    summaries[[i]] <- data.frame(group, measure = names(coef(found)), estimate = coef(found), se,
                                 row.names = NULL)
  }
}
write.csv(do.call(rbind, tables), files[2], row.names = FALSE)
write.csv(do.call(rbind, summaries), files[3], row.names = FALSE)
