// The moves that change how many stations a plan has, and the repair of the plan around them.
#pragma once

#include "objectives/coverage.hpp"
#include "search/annealing/gibbs_sampler.hpp"

namespace pyplace {

// A plan here may have fewer stations than the site's count. It then has the site's first ones.
// With a `thrift` of 1, a station is judged by its use over its price; with 0, by its use alone.
class Resizer : SearchContext {
 public:
  static constexpr std::size_t kNone = -1;

  Resizer(const SearchContext&, Coverage&, Moves&, GibbsSampler&);

  // The site's stations at these poses, as far as the rules allow. Any beyond its count stay too.
  Placement seated(Placement poses);

  // Adds the best of many poses that cost at most `money`. False if none has room, or if the
  // plan has `enough` stations and would be no better for it.
  bool add(Placement&, double money, double thrift, std::size_t enough,
           std::size_t barred_kind = kNone);
  // The optional station that is least missed. It is number `spared` only if there is no other.
  std::size_t least_useful(const Placement&, double thrift, std::size_t spared = kNone);
  // The last station takes its number.
  void drop(Placement&, std::size_t m);
  // Each of the few stations nearest to a spot takes its best pose.
  void repair(Placement&, const Point3& around, std::size_t few);

 private:
  bool seat(Station&, std::size_t m, const Station& pose) const;
  void propose(const Placement&, double money);
  void survey_list(Placement&, double before, double thrift);
  void keep_best_buys(const Placement&, double before, double thrift, std::size_t few);
  double per_price(double use, double price, double thrift) const;

  Coverage& coverage_;
  Moves& moves_;
  GibbsSampler& sampler_;
  Placement poses_;
  std::vector<double> costs_;
  double survey_due_ = 0;  // The list is surveyed whenever this reaches 1.
};

}  // namespace pyplace
