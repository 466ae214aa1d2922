# Writes known_groups.json from the simulated known_groups.csv: Rscript known_groups.R
library(survival); library(survey); library(cmprsk)
d <- transform(read.csv("known_groups.csv"), group = factor(group))
design <- svydesign(~psu, strata = ~stratum, weights = ~weight, nest = TRUE, data = d)
both <- function(fit) c(coef(fit)[c("group1", "group2")], sqrt(diag(vcov(fit)))[c("group1", "group2")])
time <- Surv(months, died) ~ group + age + sex
curve <- summary(survfit(Surv(months, died) ~ 1, subset(d, group == 1), conf.type = "log-log"), times = 12)
weighted <- summary(survfit(Surv(months, died) ~ 1, subset(d, group == 1), weights = weight), times = 12)
membership <- nnet::multinom(group ~ age + sex, d, trace = FALSE, reltol = 1e-14)
linear <- lm(score ~ group + age + sex, d)
scores <- model.matrix(linear) * resid(linear) / sqrt(1 - hatvalues(linear))
hc2 <- summary(linear)$cov.unscaled %*% crossprod(scores) %*% summary(linear)$cov.unscaled
late <- Surv(entry, months, died) ~ group + age + sex
by_cause <- function(k) both(coxph(Surv(months, cause == k) ~ group + age + sex, d))
states <- function() summary(survfit(
  Surv(entry, months, factor(cause)) ~ 1, subset(d, group == 1), id = seq_len(sum(d$group == 1))
), times = 12)
knots <- quantile(d$age, c(0.05, 0.35, 0.65, 0.95), type = 1, na.rm = TRUE)
curved <- Surv(months, died) ~ group + splines::ns(age, knots = knots[2:3], Boundary.knots = knots[c(1, 4)]) + sex
options(survey.lonely.psu = "adjust")
lonely <- svydesign(~psu, strata = ~lonely, weights = ~weight, nest = TRUE, data = d)
found <- list(
  died = both(coxph(time, d)),
  ill = both(glm(ill ~ group + age + sex, binomial, d)),
  score = c(coef(linear)[2:3], sqrt(diag(hc2))[2:3]),
  survey_died = both(svycoxph(time, design)),
  survey_ill = both(svyglm(ill ~ group + age + sex, design, family = quasibinomial)),
  survey_score = both(svyglm(score ~ group + age + sex, design)),
  overall = c(
    anova(coxph(update(time, ~ . - group), d), coxph(time, d))[2, 4],
    drop1(glm(ill ~ group + age + sex, binomial, d), test = "LRT")["group", 5]
  ),
  welch = oneway.test(score ~ group, d)$p.value,
  cause_1 = by_cause(1),
  cause_2 = by_cause(2),
  incidence = timepoints(cuminc(d$months, d$cause, d$group), 12)$est,
  late = both(coxph(late, d)),
  survey_late = both(svycoxph(late, design)),
  late_proportional = cox.zph(coxph(late, d))$table[c("group", "GLOBAL"), "chisq"],
  late_log_rank = coxph(Surv(entry, months + seq_along(months) / 1e4, died) ~ group, d)$score,
  late_incidence = c(states()$pstate[2:3], states()$std.err[2]),
  curved = both(coxph(curved, d)),
  lonely = both(svyglm(score ~ group + age + sex, lonely)),
  log_rank = survdiff(Surv(months, died) ~ group, d)$chisq,
  survey_log_rank = svylogrank(Surv(months, died) ~ group, design, method = "score")[["Chisq"]],
  proportional = cox.zph(coxph(time, d))$table[c("group", "GLOBAL"), "chisq"],
  curve = c(curve$surv, curve$lower, curve$upper),
  weighted_curve = weighted$surv,
  membership = c(coef(membership)[, "sexM"], summary(membership)$standard.errors[, "sexM"])
)
lines <- sprintf('  "%s": [%s]', names(found), sapply(found, function(x) toString(signif(x, 9))))
writeLines(c("{", paste(lines, collapse = ",\n"), "}"), "known_groups.json")
